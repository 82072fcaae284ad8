-- Tables 3 and 4 and Appendix D1. Log parameters are held to 0.002, plus Table 3's rounding.
with fit as (
    select fit_id from results.analysis where analysis = 'larson-2024-reconstruction'
),

named as (
    select printed_id, table_ref, quantity, statistic, year, value, concat_ws(':', method, site_id, series) as term
    from printed
)

select
    named.printed_id,
    case named.statistic
        when 'lower' then estimate.lower
        when 'upper' then estimate.upper
        when 'standard_error' then estimate.standard_error
        else estimate.estimate
    end as reproduced,
    case named.table_ref when 'Table 3' then 0.007 else 0.002 end as tolerance
from named
inner join results.parameter_estimate as estimate on named.quantity = estimate.parameter and named.term = estimate.term
inner join fit on estimate.fit_id = fit.fit_id
where named.table_ref in ('Table 3', 'Appendix D1')
union all
select
    named.printed_id,
    case named.quantity when 'observed' then fitted.observed else fitted.implied_escapement end,
    case named.quantity when 'observed' then 0 else 0.002 * named.value end
from named
inner join results.fitted_value as fitted on named.term = fitted.term and named.year = fitted.year
inner join fit on fitted.fit_id = fit.fit_id
where named.table_ref = 'Table 3'
union all
-- The report's finding is that the starting values move the runs by less than one fish.
select
    named.printed_id,
    case
        when sweep.converged_starts < sweep.starts then null
        when named.statistic = 'mean' then sweep.mean_difference
        else sweep.max_difference
    end,
    1
from named
inner join results.start_sweep as sweep on concat_ws(':', named.quantity, nullif(named.term, '')) = sweep.parameter
inner join fit on sweep.fit_id = fit.fit_id
where named.table_ref = 'Table 4'
