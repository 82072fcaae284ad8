-- Each day of a test fishery's season, from its first index to its last. A day that is blank or left out is missed:
-- its `cpue` is null, never zero.
-- Grain: source, stock, site, date.
-- Group: daily.
-- Current for: run_timing.
with fished as (
    select source_id, stock_id, site_id, year, try_cast(concat_ws('-', year, month, day) as date) as date, value as cpue
    from core.observation
    where quantity = 'daily_cpue' and statistic = 'value' and value is not null
),

seasons as (
    select
        source_id,
        stock_id,
        site_id,
        year,
        sum(cpue) as season_cpue,
        cast(unnest(generate_series(min(date), max(date), interval 1 day)) as date) as date
    from fished
    group by source_id, stock_id, site_id, year
),

days as (
    select seasons.source_id, seasons.stock_id, seasons.site_id, seasons.year, seasons.date, cpue, season_cpue
    from seasons
    left join fished
        on
            seasons.source_id = fished.source_id
            and seasons.stock_id = fished.stock_id
            and seasons.site_id is not distinct from fished.site_id
            and seasons.date = fished.date
)

select
    source_id,
    stock_id,
    site_id,
    year,
    date,
    cast(dayofyear(date) as integer) as day_of_year,
    cpue,
    cpue is null as is_missed,
    sum(cpue) over so_far as cumulative_cpue,
    case when season_cpue > 0 then sum(cpue) over so_far / season_cpue end as cumulative_share
from days
window so_far as (partition by source_id, stock_id, site_id, year order by date)
