-- Forecasts of past seasons, each from the years before it, beside the run that came.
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
    result.estimate,
    result.lower,
    result.upper,
    result.observed,
    case when result.method <> 'prior_year' then fit.interval_level end as interval_level
from results.hindcast as result
inner join staging.forecast_fit as fit on result.fit_id = fit.fit_id
