-- Each fit's yearly estimates, with 95% intervals.
-- Grain: fit, stock, year, quantity.
-- Group: abundance.
-- Current fit: abundance.
select
    fit.source_id,
    result.stock_id,
    fit.fit_id,
    fit.model,
    result.year,
    result.quantity,
    result.estimate,
    result.standard_error,
    result.cv,
    result.lower,
    result.upper
from results.run_estimate as result
inner join results.fit as fit on result.fit_id = fit.fit_id
