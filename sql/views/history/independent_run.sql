-- Estimates of the whole run made outside the reconstruction, which give it its scale. Where only components are
-- given, the run is their sum in each year that has them all (Bue et al. 2012, Eq. 9). A missing
-- standard error comes from the CV, or else from the width of the 95% interval.
-- Grain: source, stock, series, year.
-- Group: abundance.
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
),

components as (
    select source_id, stock_id, year, value, count(distinct series) over (partition by source_id, stock_id) as all_components
    from core.observation
    where quantity = 'run_component' and statistic = 'value'
),

component_sums as (
    select source_id, stock_id, year, 'total-run' as series, true as is_default, sum(value) as fish
    from components
    group by source_id, stock_id, year, all_components
    having count(value) = all_components
)

select
    source_id,
    stock_id,
    year,
    series,
    is_default,
    coalesce(estimates.fish, component_sums.fish) as fish,
    coalesce(standard_error, cv * coalesce(estimates.fish, component_sums.fish), (upper - lower) / 3.92) as standard_error,
    lower,
    upper
from estimates
full join component_sums using (source_id, stock_id, year, series, is_default)
where coalesce(estimates.fish, component_sums.fish) is not null
