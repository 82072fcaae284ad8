-- Daily counts stop while many fish are still passing, so their sum is not used as the season's count.
-- Severity: warning.
-- Group: plausibility.
select
    source_id,
    stock_id,
    site_id,
    max(year) as year,
    method || ' ' || string_agg(last_count_date, ', ' order by year) as evidence,
    format(
        'The {} counts at {} stop while many fish are still passing: on {}. Such a season has no total. '
        || 'If you have an estimate for it, load that as the site''s count for the year.',
        method, site_id, string_agg(last_count_date, ', ' order by year)
    ) as message
from staging.season_cut_short
anti join history.escapement_count using (source_id, stock_id, site_id, method, year)
group by source_id, stock_id, site_id, method
