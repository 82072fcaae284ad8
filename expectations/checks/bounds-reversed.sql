-- The lower bound of a goal or an interval is above its upper bound.
-- Severity: error.
-- Group: arithmetic.
select
    source_id,
    stock_id,
    site_id,
    year,
    min(observation_id) as observation_id,
    format(
        'The lower bound of the {} ({:,.10g}) is above its upper bound ({:,.10g}). Swap or correct them.',
        replace(quantity, '_', ' '), max(value) filter (where statistic = 'lower'), max(value) filter (where statistic = 'upper')
    ) as message,
    string_agg(concat_ws(' ', quantity, statistic, value), ', ' order by statistic) as evidence
from core.observation
where statistic in ('lower', 'upper')
group by source_id, stock_id, quantity, year, month, day, week, site_id, method, fishery, age_class, sex, series
having max(value) filter (where statistic = 'lower') > max(value) filter (where statistic = 'upper')
