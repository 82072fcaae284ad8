-- Each day that a source lists for a project. `year` is the season. `fish` is null for a blank day, and stands for the
-- `counted_share` of the day.
-- Grain: source, stock, site, method, date.
-- Stored: yes.
select
    source_id,
    stock_id,
    site_id,
    method,
    cast(
        year(date) + coalesce(cast(month(date) >= first_month as integer) - cast(not is_named_for_end as integer), 0)
        as integer
    ) as year,
    date,
    fish,
    variance,
    counted_share,
    is_partial
from staging.listed_day
left join staging.winter_season using (source_id, stock_id, site_id, method)
