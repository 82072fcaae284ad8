-- An abundance index that sums several rivers' runs, such as a three-system index, against its
-- threshold. It is filed under a stock that is part of it, and is null while a river is missing.
-- Grain: source, stock, year.
-- Group: abundance.
-- Current for: multi_river_index.
with years as (
    select
        source_id,
        stock_id,
        year,
        count(value) filter (where quantity = 'index_run') as rivers,
        sum(value) filter (where quantity = 'index_run') as fish,
        max(value) filter (where quantity = 'index_threshold') as threshold
    from core.observation
    where quantity in ('index_run', 'index_threshold') and statistic = 'value'
    group by all
),

members as (
    select
        source_id,
        stock_id,
        count(distinct series) as rivers
    from core.observation
    where quantity = 'index_run' and statistic = 'value'
    group by all
)

select
    years.source_id,
    years.stock_id,
    years.year,
    cast(years.rivers as integer) as rivers,
    case when years.rivers = members.rivers then years.fish end as fish,
    years.threshold,
    case when years.rivers = members.rivers then years.fish <= years.threshold end as is_triggered
from years
inner join members on years.source_id = members.source_id and years.stock_id = members.stock_id
