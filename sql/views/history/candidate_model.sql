-- Competing models, ranked within each family, case and age class.
-- Grain: fit, stock, brood line, family, case, age class, terms.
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
    result.years,
    result.sample_size,
    result.parameters,
    result.log_likelihood,
    result.aic,
    result.aicc,
    result.criterion,
    result.delta,
    result.akaike_weight,
    result.r_squared,
    result.dispersion,
    result.converged,
    result.brood_line
from results.candidate_model as result
inner join results.fit as fit on result.fit_id = fit.fit_id
inner join results.fit_stock as fit_stock
    on result.fit_id = fit_stock.fit_id and result.stock_id = fit_stock.stock_id and fit_stock.is_main_purpose
