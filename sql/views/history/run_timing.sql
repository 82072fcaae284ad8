-- The share of the run that passed in each week: as the source gives it, or else the week's share of the
-- season's daily test-fishery CPUE (Bue et al. 2012, Eq. 1), all sites together.
-- Week 1 starts on the day in the settings
-- `week_one_month` and `week_one_day`. A year without timing has no rows.
-- Grain: source, stock, year, week.
-- Group: abundance.
-- Current for: run_timing.
with calendar as (
    select
        cast(max(value) filter (where name = 'week_one_month') as integer) as first_month,
        cast(max(value) filter (where name = 'week_one_day') as integer) as first_day
    from core.setting
),

days as (
    select
        source_id,
        stock_id,
        year,
        value,
        try_cast(concat_ws('-', year, month, day) as date)
        - try_cast(concat_ws('-', year, first_month, first_day) as date) as days_in
    from core.observation, calendar
    where quantity = 'daily_cpue' and statistic = 'value'
),

weeks as (
    select source_id, stock_id, year, week, value as proportion, 'input' as origin, null as missed_days
    from core.observation
    where quantity = 'run_timing' and statistic = 'value'
    union all
    select
        source_id,
        stock_id,
        year,
        cast(floor(days_in / 7) + 1 as integer) as week,
        sum(value) / nullif(sum(sum(value)) over (partition by source_id, stock_id, year), 0) as proportion,
        'derived' as origin,
        count(*) - count(value) as missed_days
    from days
    where days_in is not null
    group by source_id, stock_id, year, week
)

select
    source_id,
    stock_id,
    year,
    week,
    proportion,
    origin,
    cast(missed_days as integer) as missed_days
from weeks
where proportion is not null
qualify dense_rank() over (partition by source_id, stock_id, year order by origin desc) = 1
