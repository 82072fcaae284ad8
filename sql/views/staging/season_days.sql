-- What each season of daily passage counts shows of itself: its dates, its gaps, and how its ends compare with its peak.
-- `gap_fish` fills the gaps by straight lines. A day's number is counted from 1 March of the season's year.
-- Grain: source, stock, site, method, year.
with days as (
    select
        source_id, stock_id, site_id, method, year, date, fish, variance, counted_share,
        date - lag(date) over in_order - 1 as days_skipped,
        (fish + lag(fish) over in_order) / 2 as fish_beside
    from staging.day_count
    where fish is not null and method not in (select method from staging.survey_method)
    window in_order as (partition by source_id, stock_id, site_id, method, year order by date)
),

listed as (
    select source_id, stock_id, site_id, method, year, max(date) as last_listed_date
    from staging.day_count
    group by source_id, stock_id, site_id, method, year
)

select
    source_id,
    stock_id,
    site_id,
    method,
    year,
    sum(fish) as counted,
    sum(variance) as variance,
    count(*) as counted_days,
    min(date) as first_count_date,
    max(date) as last_count_date,
    last_listed_date,
    min(date) - make_date(year, 3, 1) as first_day,
    max(date) - make_date(year, 3, 1) as last_day,
    coalesce(sum(days_skipped * greatest(fish_beside, 0)), 0) + sum(greatest(fish, 0) * (1 / counted_share - 1)) as gap_fish,
    list_avg(list(fish order by date)[1:3]) / nullif(max(fish), 0) as start_level,
    list_avg(list(fish order by date desc)[1:3]) / nullif(max(fish), 0) as end_level
from days
inner join listed using (source_id, stock_id, site_id, method, year)
group by source_id, stock_id, site_id, method, year, last_listed_date
