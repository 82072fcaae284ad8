-- Fish counted by each project: a site and a method. Where the source gives no count for the season, it is the highest
-- of the surveys, or the sum of the daily counts with the `passage` fit's estimate for the days that were missed.
-- A year without a count has no row, and neither has a season whose daily counts are not usable.
-- Grain: source, stock, site, method, year.
-- Group: core.
-- Current for: site_counts.
with given as (
    select source_id, stock_id, site_id, method, year, value as given_fish
    from core.observation
    where quantity = 'site_count' and statistic = 'value' and value is not null
),

daily as (
    select source_id, stock_id, site_id, method, year, fish, counted, cv, counted_days, missed_days, unusable_reason
    from staging.season_total
    union all
    select source_id, stock_id, site_id, method, year, max(fish), max(fish), null, count(*), null, null
    from staging.day_count
    where fish is not null and method in (select method from staging.survey_method)
    group by source_id, stock_id, site_id, method, year
)

select
    source_id,
    stock_id,
    site_id,
    method,
    year,
    coalesce(given_fish, daily.fish) as fish,
    case when given_fish is not null then 'input' when daily.fish <> daily.counted then 'fit' else 'derived' end as origin,
    cast(counted_days as integer) as counted_days,
    missed_days,
    stock_id || '/' || site_id as site_key,
    case when given_fish is null then daily.counted end as counted,
    case when given_fish is null then daily.fish - daily.counted end as estimated,
    case when given_fish is null then daily.cv end as cv
from given
full join daily using (source_id, stock_id, site_id, method, year)
where given_fish is not null or unusable_reason is null
