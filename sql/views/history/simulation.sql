-- Harvests and risks under each harvest rule, from projecting the stock forward.
-- Grain: fit, stock, brood line, harvest rule.
-- Group: goals.
-- Current fit: simulation.
select
    fit.source_id,
    result.stock_id,
    fit.fit_id,
    result.brood_line,
    result.position,
    result.rule_kind,
    result.harvest_rule,
    result.goal_lower,
    result.goal_upper,
    result.mean_harvest,
    result.mean_harvest_error,
    result.mean_escapement,
    result.mean_escapement_error,
    result.share_closed,
    result.share_closed_error,
    result.share_short_of_need,
    result.share_short_of_need_error,
    result.share_below_goal,
    result.share_below_goal_error,
    result.share_below_own_goal,
    result.share_below_own_goal_error,
    result.share_below_s_gen,
    result.share_below_s_gen_error,
    result.share_above_upper_benchmark,
    result.share_above_upper_benchmark_error,
    result.harvest_sd,
    result.harvest_p10,
    result.median_harvest,
    result.harvest_p90,
    result.first_projected_year,
    result.last_projected_year,
    result.escapement_limit,
    result.subsistence_need,
    result.forecast_error,
    result.draws_fit_id
from results.simulation as result
inner join results.fit as fit on result.fit_id = fit.fit_id
