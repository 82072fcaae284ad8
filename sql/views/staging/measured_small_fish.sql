-- Of the fish measured at one age, those too small for a mark-recapture estimate of large fish. A sample recorded on a
-- group is repeated for each member that has none: rows with one `group_id` are one sample.
-- Grain: source, stock, year, total age.
with by_class as (
    select
        source_id, stock_id, year, age_class,
        max(value) filter (where statistic = 'value') as small,
        max(value) filter (where statistic = 'sample_size') as measured
    from core.observation where quantity = 'small_fish' group by all
),

samples as (
    select source_id, stock_id as group_id, year, total_age, sum(small) as small, sum(measured) as measured
    from by_class
    inner join core.age_class using (age_class)
    where small is not null and measured is not null and total_age is not null
    group by all
),

members as materialized (
    select source_id, stock_id, group_id from staging.stock_in_group where is_group
)

select
    source_id,
    group_id as stock_id,
    group_id,
    year,
    total_age,
    small,
    measured
from samples
anti join members using (source_id, group_id)
union all
select source_id, stock_id, group_id, year, total_age, small, measured
from members
inner join samples using (source_id, group_id)
anti join (select source_id, group_id as stock_id from samples) using (source_id, stock_id)
