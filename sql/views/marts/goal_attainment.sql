-- Each year's escapement against the goal then in force. A bound counts as within; a year with no goal has no row.
-- `goal_verdict` allows for the error of an estimated escapement, and `goal_status` does not.
-- Grain: stock, year.
-- Group: goals.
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
    chance.chance_below_goal,
    chance.chance_above_goal,
    case when chance.is_too_close then 'too close to call' else goal_status end as goal_verdict,
    spawned.is_out_of_date
from marts.escapement as spawned
inner join marts.goal as goal
    on
        spawned.stock_id = goal.stock_id
        and spawned.year between coalesce(goal.first_year, spawned.year) and coalesce(goal.last_year, spawned.year)
        and coalesce((goal.brood_line = 'odd') = (spawned.year % 2 = 1), true)
left join staging.goal_chance as chance
    on
        spawned.source_id = chance.source_id and spawned.stock_id = chance.stock_id and spawned.year = chance.year
        and spawned.fish = chance.escapement
        and goal.goal_lower is not distinct from chance.goal_lower
        and goal.goal_upper is not distinct from chance.goal_upper
where
    spawned.fish is not null and coalesce(goal.goal_lower, goal.goal_upper) is not null
    and not exists (
        select 1 from staging.empty_line as unused
        where
            unused.source_id = spawned.source_id and unused.stock_id = spawned.stock_id
            and unused.parity = spawned.year % 2
    )
