-- Each fit's parameters and reference points, with 95% intervals.
-- Grain: fit, stock, brood line, parameter, term.
-- Group: core.
-- Current fit: by purpose.
select
    fit.source_id,
    result.stock_id,
    fit.fit_id,
    fit.model,
    coalesce(result.purpose, fit_stock.purpose) as purpose,
    result.parameter,
    result.term,
    result.estimate,
    result.standard_error,
    result.lower,
    result.upper,
    convention.conventions,
    result.brood_line
from results.parameter_estimate as result
inner join results.fit as fit on result.fit_id = fit.fit_id
inner join results.fit_stock as fit_stock
    on result.fit_id = fit_stock.fit_id and result.stock_id = fit_stock.stock_id and fit_stock.is_main_purpose
left join results.curve_convention as convention on result.fit_id = convention.fit_id
