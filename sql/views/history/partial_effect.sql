-- Each age's fitted share of the run along one predictor, with the others at their means.
-- Grain: fit, stock, family, predictor, predictor value, age class.
-- Group: models.
-- Current fit: by purpose.
select
    fit.source_id,
    result.stock_id,
    fit.fit_id,
    fit_stock.purpose,
    result.family,
    result.predictor,
    result.predictor_value,
    result.age_class,
    result.proportion
from results.partial_effect as result
inner join results.fit as fit on result.fit_id = fit.fit_id
inner join results.fit_stock as fit_stock
    on result.fit_id = fit_stock.fit_id and result.stock_id = fit_stock.stock_id and fit_stock.is_main_purpose
