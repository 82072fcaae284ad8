-- The harvest and the fish counted through weirs add up to more than an independent estimate of the whole
-- run. It is an error beyond three standard errors of the estimate, and else a warning.
-- Severity: error.
-- Group: arithmetic.
with seen as (
    select source_id, stock_id, year, fish from history.harvest
    union all
    select source_id, stock_id, year, fish from history.escapement_count where method = 'weir'
),

totals as (
    select source_id, stock_id, year, sum(fish) as fish from seen group by all
)

select
    run.source_id,
    run.stock_id,
    run.year,
    cell.observation_id,
    case when totals.fish > run.fish + 3 * coalesce(run.standard_error, 0) then 'error' else 'warning' end as severity,
    format(
        'Harvest and weir counts in {} add up to {:,.0f}, more than the estimated run of {:,.0f}. Check all three.',
        run.year, totals.fish, run.fish
    ) as message,
    concat_ws(' ', round(totals.fish), run.fish) as evidence
from history.independent_run as run
inner join totals using (source_id, stock_id, year)
left join core.observation as cell
    on
        run.source_id = cell.source_id and run.stock_id = cell.stock_id and run.year = cell.year
        and run.series = coalesce(cell.series, 'total-run') and cell.quantity = 'independent_run'
        and cell.statistic = 'value'
where run.is_default and totals.fish > run.fish
