-- Forecasts of a season's run. `age_class` is null for the whole run.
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
    result.basis,
    case when result.method <> 'prior_year' then fit.interval_level end as interval_level,
    result.combination_weight,
    result.estimate * result.kilograms_per_fish as kilograms
from results.forecast as result
inner join staging.forecast_fit as fit on result.fit_id = fit.fit_id
