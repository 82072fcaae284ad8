-- Each season's passage at a site: the fish counted, and the estimate with the missed days, with its 95% interval.
-- Goals and fits use only the seasons that are usable.
-- Grain: fit, stock, site, method, year.
-- Group: daily.
-- Current fit: passage.
select
    fit.source_id,
    result.stock_id,
    fit.fit_id,
    result.site_id,
    result.method,
    result.year,
    result.counted,
    result.estimate - result.counted as estimated,
    result.estimate,
    result.lower,
    result.upper,
    result.cv,
    result.missed_days,
    result.missed_share,
    result.is_usable,
    result.unusable_reason
from results.passage_estimate as result
inner join results.fit as fit on result.fit_id = fit.fit_id
