-- Fish counted by each project: a site and a method. Where the source gives no count for the season, it is the sum of
-- the daily counts, with nothing added for missed days, or the highest of the aerial or foot surveys.
-- A year without a count has no row.
-- Grain: source, stock, site, method, year.
-- Current for: site_counts.
with given as (
    select source_id, stock_id, site_id, method, year, value as given_fish
    from core.observation
    where quantity = 'site_count' and statistic = 'value' and value is not null
),

summed as (
    select
        source_id,
        stock_id,
        site_id,
        method,
        year,
        sum(value) as summed_fish,
        count(*) as days,
        max(try_cast(concat_ws('-', year, month, day) as date))
        - min(try_cast(concat_ws('-', year, month, day) as date)) + 1 as season_days
    from core.observation
    -- A day's survey sees fish that the last one saw, so surveys are never added up.
    where quantity = 'daily_count' and statistic = 'value' and value is not null and method not in ('aerial', 'foot')
    group by source_id, stock_id, site_id, method, year
),

peaks as (
    select source_id, stock_id, site_id, method, year, max(value) as peak_fish, count(*) as surveys
    from core.observation
    where quantity = 'daily_count' and statistic = 'value' and value is not null and method in ('aerial', 'foot')
    group by source_id, stock_id, site_id, method, year
)

select
    source_id,
    stock_id,
    site_id,
    method,
    year,
    coalesce(given_fish, summed_fish, peak_fish) as fish,
    case when given_fish is null then 'derived' else 'input' end as origin,
    cast(coalesce(days, surveys) as integer) as counted_days,
    cast(season_days - days as integer) as missed_days
from given
full join summed using (source_id, stock_id, site_id, method, year)
full join peaks using (source_id, stock_id, site_id, method, year)
