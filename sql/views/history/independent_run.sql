-- Estimates of the whole run made outside the reconstruction, which give it its scale. A missing
-- standard error comes from the CV, or else from the width of the 95% interval.
-- Grain: source, stock, series, year.
-- Current for: independent_runs.
with estimates as (
    select
        source_id,
        stock_id,
        year,
        coalesce(series, 'total-run') as series,
        quantity = 'independent_run' as is_default,
        max(value) filter (where statistic = 'value') as fish,
        max(value) filter (where statistic = 'standard_error') as standard_error,
        max(value) filter (where statistic = 'cv') as cv,
        max(value) filter (where statistic = 'lower') as lower,
        max(value) filter (where statistic = 'upper') as upper
    from core.observation
    where quantity in ('independent_run', 'alternative_run')
    group by all
)

select
    source_id,
    stock_id,
    year,
    series,
    is_default,
    fish,
    coalesce(standard_error, cv * fish, (upper - lower) / 3.92) as standard_error,
    lower,
    upper
from estimates
where fish is not null
