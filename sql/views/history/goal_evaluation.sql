-- The range that meets a standard of yield, or the percentile range, beside the current and a proposed goal.
-- Grain: fit, stock, brood line, goal basis.
-- Group: goals.
-- Current fit: goal.
select
    fit.source_id,
    result.stock_id,
    fit.fit_id,
    result.goal_basis,
    result.goal_lower,
    result.goal_upper,
    result.draws_fit_id,
    result.s_msy,
    result.goal_lower / result.s_msy as lower_multiple,
    result.goal_upper / result.s_msy as upper_multiple,
    result.percent_of_maximum,
    result.optimal_yield_at_lower,
    result.overfishing_at_lower,
    result.optimal_recruitment_at_lower,
    result.yield_at_lower,
    result.optimal_yield_at_upper,
    result.overfishing_at_upper,
    result.optimal_recruitment_at_upper,
    result.yield_at_upper,
    result.mean_optimal_yield,
    result.years_below,
    result.years_within,
    result.years_above,
    result.tier,
    result.contrast,
    convention.conventions,
    result.brood_line,
    result.spawner_unit,
    result.units_per_fish,
    result.goal_lower * result.units_per_fish as unit_lower,
    result.goal_upper * result.units_per_fish as unit_upper,
    result.needless_action,
    result.missed_decline
from results.goal_evaluation as result
inner join results.fit as fit on result.fit_id = fit.fit_id
left join results.curve_convention as convention on result.draws_fit_id = convention.fit_id
