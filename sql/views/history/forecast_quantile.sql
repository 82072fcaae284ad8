-- The run size that a forecast gives each chance of not being reached.
-- Grain: fit, stock, year, method, probability.
-- Group: forecasts.
-- Current fit: forecast.
select
    fit.source_id,
    result.stock_id,
    fit.fit_id,
    fit.model,
    result.year,
    result.method,
    result.probability,
    result.fish
from results.forecast_quantile as result
inner join results.fit as fit on result.fit_id = fit.fit_id
