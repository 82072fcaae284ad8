-- Each day's fish, from its counts by hour, shift, bank or single fish. Where only a part of each hour is counted, each
-- bank's shift is expanded as a systematic sample, with the variance from the differences between neighbouring hours.
-- Such a shift stands for all its hours if half of them were counted, and for none otherwise. Any other count stands
-- for its own hour alone.
-- Grain: source, stock, site, method, date.
with cells as (
    select
        source_id, stock_id, site_id, method, year, quantity, value,
        try_cast(concat_ws('-', year, month, day) as date) as date,
        regexp_extract(series, 'bank ([^,]+)', 1) as bank,
        regexp_extract(series, 'shift ([^,]+)', 1) as shift,
        regexp_extract(series, 'hour ([^,]+)', 1) as period
    from core.observation
    where quantity in ('period_count', 'counted_minutes') and statistic = 'value'
),

periods as (
    select
        source_id, stock_id, site_id, method, year, date, bank, shift, period,
        try_cast(period as integer) as hour,
        coalesce(max(value) filter (where quantity = 'counted_minutes'), 60) as minutes,
        sum(value) filter (where quantity = 'period_count') * 60 / nullif(minutes, 0) as expanded
    from cells
    group by source_id, stock_id, site_id, method, year, date, bank, shift, period
),

-- What a whole day is: 24 hours on each bank where hours are sampled, and otherwise every period of the year's counts.
designs as (
    select
        source_id, stock_id, site_id, method, year,
        coalesce(median(minutes) filter (where expanded is not null) < 60, false) and count(hour) > 0 as is_sampled,
        case when is_sampled then 24 * count(distinct bank) else count(distinct (bank, shift, period)) end as day_periods
    from periods
    group by source_id, stock_id, site_id, method, year
),

shift_lengths as (
    select source_id, stock_id, site_id, method, year, shift, count(distinct hour) as shift_hours
    from periods
    group by source_id, stock_id, site_id, method, year, shift
),

shifts as (
    select
        this.source_id, this.stock_id, this.site_id, this.method, this.year, this.date, this.shift,
        count(this.expanded) as counted,
        sum(this.expanded) as expanded_sum,
        sum(this.minutes) filter (where this.expanded is not null) / 60 as watched_hours,
        sum((this.expanded - earlier.expanded) ^ 2) as squared_steps
    from periods as this
    left join periods as earlier
        on this.source_id = earlier.source_id and this.stock_id = earlier.stock_id and this.site_id = earlier.site_id
        and this.method = earlier.method and this.date = earlier.date and this.bank = earlier.bank
        and this.shift = earlier.shift and this.hour = earlier.hour + 1
    group by this.source_id, this.stock_id, this.site_id, this.method, this.year, this.date, this.bank, this.shift
),

expansions as (
    select
        source_id, stock_id, site_id, method, date, day_periods, is_sampled, counted,
        case
            when not is_sampled or shift = '' then nullif(counted, 0)
            when 2 * counted >= shift_hours then shift_hours
        end as covered,
        expanded_sum * covered / counted as fish,
        (1 - watched_hours / covered) * covered ^ 2 * squared_steps / nullif(2 * (counted - 1), 0) / counted as variance
    from shifts
    inner join designs using (source_id, stock_id, site_id, method, year)
    inner join shift_lengths using (source_id, stock_id, site_id, method, year, shift)
)

select
    source_id,
    stock_id,
    site_id,
    method,
    date,
    sum(fish) as fish,
    case when is_sampled and count(variance) = count(fish) then sum(variance) end as variance,
    cast(least(1, coalesce(sum(covered), 0) / day_periods) as double) as counted_share,
    count(fish) > 0 and sum(counted) < day_periods as is_partial
from expansions
group by source_id, stock_id, site_id, method, date, day_periods, is_sampled
