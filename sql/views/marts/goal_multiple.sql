-- Each stock's latest goal as multiples of S_MSY: the one loaded with the goal, else that of the current fit.
-- Grain: stock.
with latest as (
    select source_id, stock_id, goal_lower, goal_upper, s_msy
    from marts.goal
    qualify row_number() over (partition by stock_id order by first_year desc nulls last) = 1
),

fitted as (
    select result.stock_id, result.estimate
    from results.parameter_estimate as result
    inner join results.current_fit as chosen on result.fit_id = chosen.fit_id and result.stock_id = chosen.stock_id
    where chosen.purpose = 'spawner-recruit' and result.parameter = 's_msy' and result.term is null
)

select
    latest.source_id,
    latest.stock_id,
    latest.goal_lower,
    latest.goal_upper,
    coalesce(latest.s_msy, fitted.estimate) as s_msy,
    case when latest.s_msy is null then 'fit' else 'input' end as s_msy_origin,
    latest.goal_lower / coalesce(latest.s_msy, fitted.estimate) as lower_multiple,
    latest.goal_upper / coalesce(latest.s_msy, fitted.estimate) as upper_multiple
from latest
left join fitted on latest.stock_id = fitted.stock_id
where coalesce(latest.s_msy, fitted.estimate) > 0
