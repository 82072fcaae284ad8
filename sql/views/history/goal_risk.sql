-- The risk method: for each lower bound, the chances of needless action and of missing a decline.
-- Grain: fit, stock, brood line, goal lower.
-- Group: goals.
-- Current fit: goal.
select
    fit.source_id,
    result.stock_id,
    fit.fit_id,
    result.brood_line,
    result.goal_lower,
    result.needless_action,
    result.missed_decline
from results.goal_risk as result
inner join results.fit as fit on result.fit_id = fit.fit_id
