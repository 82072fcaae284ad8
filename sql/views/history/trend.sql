-- Least-squares lines through yearly series. The F test has 1 and `years - 2` degrees of freedom.
-- Grain: fit, stock, brood line, series.
-- Group: models.
-- Current fit: trend.
select
    fit.source_id,
    result.stock_id,
    fit.fit_id,
    fit.model,
    result.series,
    result.first_year,
    result.last_year,
    result.years,
    result.slope,
    result.standard_error,
    result.first_fitted,
    result.last_fitted,
    result.f_statistic,
    result.p_value,
    result.brood_line
from results.trend as result
inner join results.fit as fit on result.fit_id = fit.fit_id
