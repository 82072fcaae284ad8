-- A site's count for a season is zero. That may stand for no count, and the lognormal reconstruction treats it so.
-- Severity: warning.
-- Group: plausibility.
select
    source_id,
    stock_id,
    site_id,
    min(year) as year,
    min(observation_id) as observation_id,
    format(
        'The {} count at {} is zero in {}. The lognormal reconstruction treats a zero as missing; '
        || 'leave the cell empty if there was no count.',
        method, site_id, string_agg(year, ', ' order by year)
    ) as message,
    method || ' ' || string_agg(year, ', ' order by year) as evidence
from core.observation
where quantity = 'site_count' and statistic = 'value' and value = 0
group by source_id, stock_id, site_id, method
