-- The harvest that a forecast range leaves above the escapement goal, floored at zero.
-- Grain: fit, stock, year, method.
-- Group: forecasts.
-- Current fit: forecast.
select
    fit.source_id,
    result.stock_id,
    fit.fit_id,
    fit.model,
    result.year,
    result.method,
    result.lower,
    result.upper,
    result.goal_lower,
    result.goal_upper,
    result.subsistence_need_lower,
    result.subsistence_need_upper
from results.harvest_outlook as result
inner join results.fit as fit on result.fit_id = fit.fit_id
