-- Each year's escapement against the goal then in force. A bound counts as within; a year with no goal has no row.
-- Grain: stock, year.
select
    spawned.source_id,
    spawned.stock_id,
    spawned.year,
    spawned.fish as escapement,
    goal.source_id as goal_source_id,
    goal.goal_lower,
    goal.goal_upper,
    case
        when spawned.fish < goal.goal_lower then 'below'
        when spawned.fish > goal.goal_upper then 'above'
        else 'within'
    end as goal_status,
    spawned.is_out_of_date
from marts.escapement as spawned
inner join marts.goal as goal
    on
        spawned.stock_id = goal.stock_id
        and spawned.year between coalesce(goal.first_year, spawned.year) and coalesce(goal.last_year, spawned.year)
where spawned.fish is not null and coalesce(goal.goal_lower, goal.goal_upper) is not null
