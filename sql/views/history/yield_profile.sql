-- Each fit's optimal yield, overfishing and optimal recruitment profiles.
-- Grain: fit, stock, brood line, profile, percent of maximum, escapement.
-- Group: goals.
-- Current fit: spawner-recruit.
select
    fit.source_id,
    result.stock_id,
    fit.fit_id,
    fit.model,
    result.profile,
    result.percent_of_maximum,
    result.escapement,
    result.probability,
    result.brood_line
from results.yield_profile as result
inner join results.fit as fit on result.fit_id = fit.fit_id
