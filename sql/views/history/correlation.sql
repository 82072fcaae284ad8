-- Pearson correlations of a fit's predictors with each other and with each age's share of the run.
-- Grain: fit, stock, predictor, series.
-- Group: models.
-- Current fit: by purpose.
select
    fit.source_id,
    result.stock_id,
    fit.fit_id,
    fit_stock.purpose,
    result.predictor,
    result.series,
    result.years,
    result.correlation,
    result.p_value
from results.correlation as result
inner join results.fit as fit on result.fit_id = fit.fit_id
inner join results.fit_stock as fit_stock
    on result.fit_id = fit_stock.fit_id and result.stock_id = fit_stock.stock_id and fit_stock.is_main_purpose
