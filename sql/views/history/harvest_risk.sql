-- The P-star harvest and any harvest asked about, with the chances of missing the limit and the goal.
-- Grain: fit, stock, year, method, harvest basis.
-- Group: forecasts.
-- Current fit: forecast.
select
    fit.source_id,
    result.stock_id,
    fit.fit_id,
    fit.model,
    result.year,
    result.method,
    result.harvest_basis,
    result.harvest,
    result.escapement_limit,
    result.risk,
    result.goal_lower,
    result.goal_upper,
    result.chance_below,
    result.chance_within,
    result.chance_above
from results.harvest_risk as result
inner join results.fit as fit on result.fit_id = fit.fit_id
