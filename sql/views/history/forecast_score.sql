-- How each method's hindcasts did. `age_class` is null for the whole run.
-- Grain: fit, stock, method, age class.
-- Group: forecasts.
-- Current fit: forecast.
select
    fit.source_id,
    result.stock_id,
    fit.fit_id,
    fit.model,
    result.method,
    result.age_class,
    result.years,
    result.mape,
    result.maape,
    result.bias,
    result.coverage,
    case when result.method <> 'prior_year' then fit.interval_level end as interval_level
from results.forecast_score as result
inner join staging.forecast_fit as fit on result.fit_id = fit.fit_id
