-- The one forecast of the whole run that is recommended, and why.
-- Grain: fit, stock.
-- Group: core.
-- Current fit: forecast.
-- Adds up: estimate by year.
select
    fit.source_id,
    result.stock_id,
    fit.fit_id,
    fit.model,
    result.year,
    result.method,
    forecast.estimate,
    forecast.lower,
    forecast.upper,
    result.reason,
    case when result.method <> 'prior_year' then fit.interval_level end as interval_level,
    forecast.estimate * forecast.kilograms_per_fish as kilograms,
    forecast.lower * forecast.kilograms_per_fish as kilograms_lower,
    forecast.upper * forecast.kilograms_per_fish as kilograms_upper
from results.forecast_choice as result
inner join staging.forecast_fit as fit on result.fit_id = fit.fit_id
inner join results.forecast as forecast
    on
        result.fit_id = forecast.fit_id and result.stock_id = forecast.stock_id
        and result.method = forecast.method and forecast.age_class is null
