-- Fish counted by each project: a site and a method. Where the source gives no count for the season, it is the sum of
-- the daily counts, with nothing added for missed days, or the highest of the surveys.
-- A year without a count has no row, and neither has a season whose daily counts were cut short.
-- Grain: source, stock, site, method, year.
-- Current for: site_counts.
with given as (
    select source_id, stock_id, site_id, method, year, value as given_fish
    from core.observation
    where quantity = 'site_count' and statistic = 'value' and value is not null
),

daily as (
    select
        source_id,
        stock_id,
        site_id,
        method,
        year,
        method in (select method from staging.survey_method) as is_survey,
        sum(value) as summed_fish,
        max(value) as peak_fish,
        count(*) as days,
        max(try_cast(concat_ws('-', year, month, day) as date))
        - min(try_cast(concat_ws('-', year, month, day) as date)) + 1 as season_days
    from core.observation
    where quantity = 'daily_count' and statistic = 'value' and value is not null
    group by source_id, stock_id, site_id, method, year
)

select
    source_id,
    stock_id,
    site_id,
    method,
    year,
    coalesce(given_fish, case when is_survey then peak_fish else summed_fish end) as fish,
    case when given_fish is null then 'derived' else 'input' end as origin,
    cast(days as integer) as counted_days,
    cast(case when not is_survey then season_days - days end as integer) as missed_days
from given
full join daily using (source_id, stock_id, site_id, method, year)
where given_fish is not null or (source_id, stock_id, site_id, method, year) not in (
    select (source_id, stock_id, site_id, method, year) from staging.season_cut_short
)
