-- Each fit's age composition, maturity and run at age, with 95% intervals.
-- Grain: fit, stock, quantity, year, age class.
-- Group: ages.
-- Current fit: abundance.
select
    fit.source_id,
    result.stock_id,
    fit.fit_id,
    fit.model,
    result.quantity,
    result.year,
    result.age_class,
    result.total_age,
    result.estimate,
    result.mean,
    result.standard_error,
    result.lower,
    result.upper
from results.age_estimate as result
inner join results.fit as fit on result.fit_id = fit.fit_id
