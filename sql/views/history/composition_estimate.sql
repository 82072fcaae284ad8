-- Each population's share of its stock, by fit, with 95% intervals.
-- Grain: fit, stock, year, site.
-- Group: abundance.
-- Current fit: abundance.
select
    fit.source_id,
    result.stock_id,
    fit.fit_id,
    fit.model,
    result.year,
    result.site_id,
    result.estimate,
    result.mean,
    result.standard_error,
    result.lower,
    result.upper
from results.composition_estimate as result
inner join results.fit as fit on result.fit_id = fit.fit_id
