-- Escapement goals, with the subsistence need beside each. A goal holds until its last year, or the next begins.
-- A goal with a `brood_line` holds in odd years only, or in even years only.
-- Grain: source, stock, first year, brood line.
-- Group: goals.
-- Current for: goals.
with ranges as (
    select
        source_id,
        stock_id,
        quantity,
        year,
        nullif(regexp_extract(series, '^(odd|even)(-years?)?$', 1), '') as series,
        max(value) filter (where statistic = 'lower') as lower,
        max(value) filter (where statistic = 'upper') as upper
    from core.observation
    where quantity in ('escapement_goal', 'subsistence_need') and statistic in ('lower', 'upper') and value is not null
    group by all
),

details as (
    select
        source_id,
        stock_id,
        year,
        nullif(regexp_extract(series, '^(odd|even)(-years?)?$', 1), '') as series,
        cast(max(value) filter (where quantity = 'goal_last_year') as integer) as last_year,
        max(value) filter (where quantity = 'goal_s_msy') as s_msy
    from core.observation
    where quantity in ('goal_last_year', 'goal_s_msy') and statistic = 'value'
    group by all
)

select
    goal.source_id,
    goal.stock_id,
    goal.year as first_year,
    least(
        details.last_year,
        (
            select min(later.year) - 1 from ranges as later
            where
                later.source_id = goal.source_id and later.stock_id = goal.stock_id and later.quantity = goal.quantity
                and later.year > coalesce(goal.year, 0) and coalesce(later.series = goal.series, true)
        )
    ) as last_year,
    goal.lower as goal_lower,
    goal.upper as goal_upper,
    need.lower as subsistence_need_lower,
    need.upper as subsistence_need_upper,
    details.s_msy,
    goal.series as brood_line
from ranges as goal
left join details
    on
        goal.source_id = details.source_id
        and goal.stock_id = details.stock_id
        and goal.year is not distinct from details.year
        and goal.series is not distinct from details.series
left join ranges as need
    on
        goal.source_id = need.source_id
        and goal.stock_id = need.stock_id
        and goal.year is not distinct from need.year
        and goal.series is not distinct from need.series
        and need.quantity = 'subsistence_need'
where goal.quantity = 'escapement_goal'
