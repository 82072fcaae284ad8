-- Table 2, Appendix D2 and Table 6's escapement. Runs are held to 0.05% and their bounds to 0.1%.
-- Escapement is the run less a known harvest, so it is held to the same number of fish as the run.
with estimates as (
    select estimate.year, estimate.quantity, estimate.estimate, estimate.lower, estimate.upper, estimate.cv
    from results.run_estimate as estimate
    inner join results.analysis as analysis on estimate.fit_id = analysis.fit_id
    where analysis.analysis = 'larson-2024-reconstruction'
),

printed_runs as (
    select year, statistic, value from printed where table_ref = 'Table 2' and quantity = 'total_run'
)

select
    printed.printed_id,
    case printed.statistic
        when 'lower' then estimates.lower when 'upper' then estimates.upper else estimates.estimate
    end as reproduced,
    case printed.statistic when 'value' then 0.0005 else 0.001 end * printed_runs.value as tolerance
from printed
inner join estimates on printed.year = estimates.year and printed.quantity = estimates.quantity
inner join printed_runs on printed.year = printed_runs.year and printed.statistic = printed_runs.statistic
where printed.table_ref in ('Table 2', 'Table 6')
union all
select printed.printed_id, avg(estimates.estimate), 0.0005 * printed.value
from printed
inner join estimates on printed.quantity = estimates.quantity and estimates.year <= 2022
where printed.table_ref = 'Table 2' and printed.year is null
group by printed.printed_id, printed.value
union all
-- Three decimals, and the run's 0.05%.
select printed.printed_id, case printed.statistic when 'value' then ln(estimates.estimate) else estimates.cv end, 0.001
from printed
inner join estimates on printed.year = estimates.year and estimates.quantity = 'total_run'
where printed.table_ref = 'Appendix D2'
