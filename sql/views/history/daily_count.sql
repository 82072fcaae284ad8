-- Each day of a season, from a project's first count to its last. A day that is blank or left out is missed:
-- its `fish` is null, never zero, and it adds nothing to the cumulative figures. Surveys see the same fish again,
-- so they have no cumulative figures. A partial day's `fish` stands for its `counted_share` alone.
-- Grain: source, stock, site, method, date.
-- Group: daily.
-- Current for: site_counts.
with counted as (
    select source_id, stock_id, site_id, method, year, date, fish, variance, counted_share, is_partial
    from staging.day_count
    where fish is not null
),

seasons as (
    select
        source_id,
        stock_id,
        site_id,
        method,
        year,
        method in (select method from staging.survey_method) as is_survey,
        sum(fish) as season_fish,
        cast(unnest(generate_series(min(date), max(date), interval 1 day)) as date) as date
    from counted
    group by source_id, stock_id, site_id, method, year
)

select
    source_id,
    stock_id,
    site_id,
    method,
    year,
    date,
    cast(dayofyear(date) as integer) as day_of_year,
    fish,
    fish is null as is_missed,
    case when not is_survey then sum(fish) over so_far end as cumulative_fish,
    case when season_fish > 0 then cumulative_fish / season_fish end as cumulative_share,
    stock_id || '/' || site_id as site_key,
    sqrt(variance) as standard_error,
    coalesce(counted_share, 0) as counted_share,
    coalesce(is_partial, false) as is_partial
from seasons
left join counted using (source_id, stock_id, site_id, method, year, date)
window so_far as (partition by source_id, stock_id, site_id, method, year order by date)
