-- Each day that a source lists for a project. `year` is the season. `fish` is null for a blank day, and stands for the
-- `counted_share` of the day.
-- Grain: source, stock, site, method, date.
-- Stored: yes.
select
    source_id,
    stock_id,
    site_id,
    method,
    year,
    try_cast(concat_ws('-', year, month, day) as date) as date,
    value as fish,
    cast(null as double) as variance,
    cast(case when value is null then 0 else 1 end as double) as counted_share
from core.observation
where quantity = 'daily_count' and statistic = 'value' and try_cast(concat_ws('-', year, month, day) as date) is not null
