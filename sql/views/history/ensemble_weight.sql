-- Each method's share of the ensemble forecast. `age_class` is null for the whole run.
-- Grain: fit, stock, year, method, age class.
-- Group: forecasts.
-- Current fit: forecast.
select
    fit.source_id,
    result.stock_id,
    fit.fit_id,
    fit.model,
    result.year,
    result.method,
    result.age_class,
    result.weight
from results.ensemble_weight as result
inner join results.fit as fit on result.fit_id = fit.fit_id
