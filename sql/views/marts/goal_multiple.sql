-- Each stock's latest goal as multiples of S_MSY: the one loaded with the goal, else that of the current fit.
-- Grain: stock, brood line.
-- Group: goals.
with latest as (
    select source_id, stock_id, goal_lower, goal_upper, s_msy, brood_line
    from marts.goal
    qualify
        rank() over (partition by stock_id, brood_line order by first_year desc nulls last) = 1
        and (brood_line is null) = arg_max(brood_line is null, coalesce(first_year, 0)) over (partition by stock_id)
),

fitted as (
    select stock_id, estimate, is_out_of_date, conventions, brood_line
    from marts.parameter_estimate
    where purpose = 'spawner-recruit' and parameter = 's_msy' and term is null
)

select
    latest.source_id,
    latest.stock_id,
    latest.goal_lower,
    latest.goal_upper,
    coalesce(latest.s_msy, fitted.estimate) as s_msy,
    case when latest.s_msy is null then 'fit' else 'input' end as s_msy_origin,
    latest.goal_lower / coalesce(latest.s_msy, fitted.estimate) as lower_multiple,
    latest.goal_upper / coalesce(latest.s_msy, fitted.estimate) as upper_multiple,
    latest.s_msy is null and fitted.is_out_of_date as is_out_of_date,
    case when latest.s_msy is null then fitted.conventions end as conventions,
    coalesce(latest.brood_line, fitted.brood_line) as brood_line
from latest
left join fitted on latest.stock_id = fitted.stock_id and coalesce(latest.brood_line = fitted.brood_line, true)
where coalesce(latest.s_msy, fitted.estimate) > 0
