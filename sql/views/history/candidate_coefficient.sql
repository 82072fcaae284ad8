-- The coefficients of competing models, in their predictors' units.
-- Grain: fit, stock, brood line, family, case, age class, terms, term.
-- Group: models.
-- Current fit: by purpose.
select
    fit.source_id,
    result.stock_id,
    fit.fit_id,
    fit_stock.purpose,
    result.family,
    result.case_name,
    result.age_class,
    result.terms,
    result.term,
    result.estimate,
    result.standard_error,
    result.p_value,
    result.scaled_p_value,
    result.brood_line
from results.candidate_coefficient as result
inner join results.fit as fit on result.fit_id = fit.fit_id
inner join results.fit_stock as fit_stock
    on result.fit_id = fit_stock.fit_id and result.stock_id = fit_stock.stock_id and fit_stock.is_main_purpose
