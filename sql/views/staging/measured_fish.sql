-- The numbers of fish that a source gives, each with its CV: the one given, else its standard error over its value,
-- else the one that its 95% interval implies.
-- Grain: source, stock, quantity, year, site, method, fishery, series.
with statistics as (
    select
        source_id, stock_id, quantity, year, site_id, method, fishery, series,
        max(value) filter (where statistic = 'value') as fish,
        max(value) filter (where statistic = 'cv') as cv,
        max(value) filter (where statistic = 'standard_error') as standard_error,
        max(value) filter (where statistic = 'upper') - max(value) filter (where statistic = 'lower') as width
    from core.observation
    where quantity in ('escapement', 'total_run', 'large_fish_run', 'site_count', 'harvest', 'harvest_part')
    group by source_id, stock_id, quantity, year, site_id, method, fishery, series
)

select
    source_id,
    stock_id,
    quantity,
    year,
    site_id,
    method,
    fishery,
    series,
    fish,
    coalesce(cv, standard_error / nullif(fish, 0), width / 3.92 / nullif(fish, 0)) as cv
from statistics
where fish is not null
