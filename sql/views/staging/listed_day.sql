-- Each day that a source lists for a project: its own figure, or else that of its periods. A day that gives its hours
-- is partial if they are fewer than the most that the project counted in a day of that year.
-- Grain: source, stock, site, method, date.
-- Stored: yes.
with given as (
    select
        source_id, stock_id, site_id, method, year,
        try_cast(concat_ws('-', year, month, day) as date) as date,
        max(value) filter (where quantity = 'counted_hours') as hours,
        case when coalesce(hours, 1) > 0 or max(value) filter (where is_count) <> 0
            then max(value) filter (where is_count)
        end as fish,
        coalesce(
            max(value) filter (where statistic = 'variance'),
            max(value) filter (where statistic = 'standard_error') ^ 2,
            (max(value) filter (where statistic = 'cv') * fish) ^ 2
        ) as variance
    from (
        select
            source_id, stock_id, site_id, method, year, month, day, quantity, statistic, value,
            quantity = 'daily_count' and statistic = 'value' as is_count
        from core.observation
        where quantity in ('daily_count', 'counted_hours') and statistic <> 'stated_total'
    )
    group by source_id, stock_id, site_id, method, year, month, day
),

whole_days as (
    select source_id, stock_id, site_id, method, year, max(hours) as whole_hours
    from given
    group by source_id, stock_id, site_id, method, year
),

days as (
    select
        source_id, stock_id, site_id, method, date, fish,
        case when fish is not null then variance end as variance,
        case when fish is null then 0 when hours > 0 then hours / whole_hours else 1 end as counted_share
    from given
    inner join whole_days using (source_id, stock_id, site_id, method, year)
    where date is not null
)

select
    source_id,
    stock_id,
    site_id,
    method,
    date,
    coalesce(days.fish, periods.fish) as fish,
    case when days.fish is null then periods.variance else days.variance end as variance,
    case when days.fish is null then coalesce(periods.counted_share, 0) else days.counted_share end as counted_share,
    case when days.fish is null then coalesce(periods.is_partial, false) else days.counted_share < 1 end as is_partial
from days
full join staging.period_day as periods using (source_id, stock_id, site_id, method, date)
