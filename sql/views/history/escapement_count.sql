-- Fish counted by each project: a site and a method. A year without a count has no row.
-- Grain: source, stock, site, method, year.
-- Current for: site_counts.
select
    source_id,
    stock_id,
    site_id,
    method,
    year,
    value as fish
from core.observation
where quantity = 'site_count' and statistic = 'value' and value is not null
