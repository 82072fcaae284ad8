-- Each stock's latest run and escapement against the goal then in force, and its recommended forecast.
-- The columns named `forecast_` are the prior-year range, which is only one of the methods.
-- A run of the fish of known age alone (see `total_run`) is shown only beside an escapement.
-- Grain: stock.
-- Group: core.
with abundance as (
    select stock_id, source_id, year, 'total_run' as quantity, fish from marts.total_run
    anti join (
        select stock_id, year from marts.total_run anti join marts.escapement using (stock_id, year) where origin = 'aged'
    ) using (stock_id, year)
    union all
    select stock_id, source_id, year, 'escapement' as quantity, fish from marts.escapement
    union all
    select stock_id, source_id, year, quantity, estimate as fish from marts.run_estimate as fitted
    where quantity in ('total_run', 'escapement') and estimate is not null and not exists (
        select 1 from core.current_source as chosen
        where chosen.kind = 'production' and chosen.source_id = fitted.source_id and chosen.stock_id = fitted.stock_id
    )
),

latest as (
    select
        abundance.stock_id,
        abundance.source_id,
        abundance.year,
        max(abundance.fish) filter (where abundance.quantity = 'total_run') as total_run,
        max(abundance.fish) filter (where abundance.quantity = 'escapement') as escapement
    from abundance
    inner join core.source as source on abundance.source_id = source.source_id
    left join staging.empty_line as unused
        on abundance.source_id = unused.source_id and abundance.stock_id = unused.stock_id
    where unused.parity is distinct from abundance.year % 2
    group by abundance.stock_id, abundance.source_id, abundance.year, source.load_order
    qualify rank() over (
        partition by abundance.stock_id order by abundance.year desc, source.load_order desc
    ) = 1
)

select
    latest.source_id,
    latest.stock_id,
    stock.name,
    latest.year,
    latest.total_run,
    latest.escapement,
    goal.goal_lower,
    goal.goal_upper,
    case
        when latest.escapement < goal.goal_lower then 'below'
        when latest.escapement > goal.goal_upper then 'above'
        when latest.escapement is not null and coalesce(goal.goal_lower, goal.goal_upper) is not null then 'within'
    end as goal_status,
    forecast.year as forecast_year,
    forecast.lower as forecast_lower,
    forecast.upper as forecast_upper,
    chance.chance_below_goal,
    chance.chance_above_goal,
    case when chance.is_too_close then 'too close to call' else goal_status end as goal_verdict,
    recommended.year as recommended_season,
    recommended.estimate as recommended_forecast,
    recommended.lower as recommended_lower,
    recommended.upper as recommended_upper,
    recommended.method as recommended_method,
    recommended.interval_level,
    coalesce(recommended.is_out_of_date, forecast.is_out_of_date, false) or exists (
        select 1 from results.lag as late
        where late.source_id = latest.source_id and late.stock_id = latest.stock_id and late.purpose = 'abundance'
    ) as is_out_of_date,
    run.undated_share
from latest
left join marts.total_run as run
    on latest.source_id = run.source_id and latest.stock_id = run.stock_id and latest.year = run.year
inner join core.stock as stock on latest.stock_id = stock.stock_id
left join marts.goal as goal
    on
        latest.stock_id = goal.stock_id
        and latest.year between coalesce(goal.first_year, latest.year) and coalesce(goal.last_year, latest.year)
        and coalesce((goal.brood_line = 'odd') = (latest.year % 2 = 1), true)
left join staging.goal_chance as chance
    on
        latest.source_id = chance.source_id and latest.stock_id = chance.stock_id and latest.year = chance.year
        and latest.escapement = chance.escapement
        and goal.goal_lower is not distinct from chance.goal_lower
        and goal.goal_upper is not distinct from chance.goal_upper
left join marts.forecast as forecast
    on latest.stock_id = forecast.stock_id and forecast.method = 'prior_year' and forecast.age_class is null
    and forecast.year >= latest.year
left join marts.recommended_forecast as recommended
    on latest.stock_id = recommended.stock_id and recommended.year >= latest.year
