-- When each season's fish passed a test fishery: the first and last days with a catch, and the first days on which
-- the cumulative index reached a quarter, a half and three quarters of the season's. Missed days add nothing.
-- Grain: source, stock, site, year.
-- Group: daily.
-- Current for: run_timing.
select
    source_id,
    stock_id,
    site_id,
    year,
    sum(cpue) as cpue,
    min(date) as first_count_date,
    min(date) filter (where cpue > 0) as first_fish_date,
    min(date) filter (where cumulative_share >= 0.25) as first_quartile_date,
    min(date) filter (where cumulative_share >= 0.5) as median_date,
    min(date) filter (where cumulative_share >= 0.75) as third_quartile_date,
    max(date) filter (where cpue > 0) as last_fish_date,
    max(date) as last_count_date,
    cast(count(cpue) as integer) as counted_days,
    cast(count(*) - count(cpue) as integer) as missed_days
from history.daily_cpue
group by source_id, stock_id, site_id, year
