-- When each season's fish passed a site: the first and last days with upstream passage, and the first days on which
-- the cumulative count reached a quarter, a half and three quarters of the season's. Missed days add nothing.
-- Surveys count no passage, and have no row.
-- Grain: source, stock, site, method, year.
-- Group: daily.
-- Current for: site_counts.
select
    source_id,
    stock_id,
    site_id,
    method,
    year,
    sum(fish) as fish,
    min(date) as first_count_date,
    min(date) filter (where fish > 0) as first_fish_date,
    min(date) filter (where cumulative_share >= 0.25) as first_quartile_date,
    min(date) filter (where cumulative_share >= 0.5) as median_date,
    min(date) filter (where cumulative_share >= 0.75) as third_quartile_date,
    max(date) filter (where fish > 0) as last_fish_date,
    max(date) as last_count_date,
    cast(count(fish) as integer) as counted_days,
    max(season.missed_days) as missed_days
from history.daily_count
inner join (select source_id, stock_id, site_id, method, year, missed_days from staging.season_count) as season
    using (source_id, stock_id, site_id, method, year)
group by source_id, stock_id, site_id, method, year
