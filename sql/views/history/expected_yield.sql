-- Each fit's sustained yield at a range of escapements, with 50% and 95% intervals.
-- Grain: fit, stock, brood line, escapement.
-- Group: goals.
-- Current fit: spawner-recruit.
select
    fit.source_id,
    result.stock_id,
    fit.fit_id,
    fit.model,
    result.escapement,
    result.estimate,
    result.lower_quartile,
    result.upper_quartile,
    result.lower,
    result.upper,
    result.brood_line
from results.expected_yield as result
inner join results.fit as fit on result.fit_id = fit.fit_id
