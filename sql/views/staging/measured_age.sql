-- Age samples and compositions, summed to total ages. A year with neither takes its sampled fish, else its run by
-- age, else its escapement and harvest by age. A composition counts as fish when it has no sample size, and holds
-- whole numbers that add up to neither 1 nor about 100. A sample with a blank age is left out.
-- Grain: source, stock, year, sample, total age.
with sizes as (
    select source_id, stock_id, quantity, year, concat_ws(' ', site_id, fishery) as place, max(value) as given_size
    from core.observation
    where
        statistic = 'sample_size' and quantity in (
            'run_at_age', 'escapement_at_age', 'harvest_at_age',
            'run_age_composition', 'escapement_age_composition', 'harvest_age_composition'
        )
    group by all
),

reported as (
    select source_id, stock_id, quantity, year, concat_ws(' ', site_id, fishery) as place, age_class, value
    from staging.reported_age where is_whole
),

cells as (
    select
        source_id, stock_id, year, concat_ws(' ', method, 'sample', series) as sample_name, method as sample_type,
        age_class, value, true as is_count, cast(null as double) as given_size, 1 as precedence
    from core.observation
    where quantity = 'age_sample' and statistic = 'value'
    qualify bool_and(value is not null) over (partition by source_id, stock_id, year, method, series)
    union all
    select
        source_id, stock_id, year, trim(split_part(quantity, '_', 1) || ' ' || place), split_part(quantity, '_', 1),
        age_class, value,
        ends_with(quantity, 'composition') and given_size is null and bool_and(value = round(value)) over one_row
        and sum(value) over one_row > 1 and abs(sum(value) over one_row - 100) > 2,
        given_size,
        case when ends_with(quantity, 'composition') then 1 else 3 end
    from reported
    left join sizes using (source_id, stock_id, quantity, year, place)
    window one_row as (partition by source_id, stock_id, quantity, year, place)
    -- A harvest by age for all fisheries already holds each one's fish.
    qualify
        quantity <> 'harvest_at_age' or place = ''
        or not bool_or(place = '') over (partition by source_id, stock_id, quantity, year)
    union all
    select
        source_id, stock_id, year, concat_ws(' ', site_id, method, 'fish'), coalesce(method, 'escapement'), age_class,
        case stratified_by when 'none' then class_samples else proportion * samples end,
        stratified_by = 'none', samples, 1.5
    from history.age_composition
    union all
    select source_id, stock_id, year, 'run', 'run', age_class, fish, false, given_size, 2
    from staging.measured_run_at_age
    left join (select source_id, stock_id, year, given_size from sizes where quantity = 'run_at_age')
        using (source_id, stock_id, year)
),

by_total_age as (
    select
        source_id, stock_id, year, sample_name, sample_type, total_age, bool_or(is_plus_group) as is_plus_group,
        sum(value order by value) as value, is_count, given_size
    from cells
    inner join core.age_class using (age_class)
    where total_age is not null
    group by source_id, stock_id, year, sample_name, sample_type, total_age, is_count, given_size, precedence
    qualify precedence = min(precedence) over (partition by source_id, stock_id, year)
)

select
    source_id,
    stock_id,
    year,
    sample_name,
    sample_type,
    total_age,
    is_plus_group,
    value,
    is_count,
    case when is_count then sum(value) over one_sample else given_size end as sample_size
from by_total_age
window one_sample as (partition by source_id, stock_id, year, sample_name)
qualify sum(value) over one_sample > 0
