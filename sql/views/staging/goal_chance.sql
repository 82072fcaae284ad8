-- The chances that an estimated escapement was below and above each goal that its stock has had, in any year or source.
-- The error is lognormal about the estimate. A fit's 95% bounds set its spread on each side; a given escapement
-- needs a CV or a standard error. A verdict needs a chance of 80% of being right.
-- Grain: source, stock, year, escapement, goal lower, goal upper.
-- Reads fit: abundance.
with given as (
    select
        source_id,
        stock_id,
        year,
        max(value) filter (where statistic = 'value') as escapement,
        max(value) filter (where statistic = 'cv') as cv,
        max(value) filter (where statistic = 'standard_error') as standard_error
    from core.observation
    where quantity = 'escapement'
    group by source_id, stock_id, year
),

estimates as (
    select
        source_id,
        stock_id,
        year,
        escapement,
        coalesce(cv, standard_error / nullif(escapement, 0)) as cv,
        cast(null as double) as lower,
        cast(null as double) as upper
    from given
    union all
    select preferred.source_id, preferred.stock_id, fitted.year, fitted.estimate, fitted.cv, fitted.lower, fitted.upper
    from results.preferred_fit as preferred
    inner join results.run_estimate as fitted
        on preferred.fit_id = fitted.fit_id and preferred.stock_id = fitted.stock_id
    where preferred.purpose = 'abundance' and fitted.quantity = 'escapement'
),

spreads as (
    select distinct
        source_id,
        stock_id,
        year,
        escapement,
        case when cv > 0 then sqrt(ln(1 + cv * cv)) end as log_sd,
        case when lower > 0 and lower < escapement then ln(escapement / lower) / 1.96 else log_sd end as log_sd_below,
        case when escapement > 0 and upper > escapement then ln(upper / escapement) / 1.96 else log_sd end
            as log_sd_above
    from estimates
    where escapement > 0 and isfinite(escapement + log_sd_below + log_sd_above)
    qualify rank() over (partition by source_id, stock_id, year, escapement order by lower nulls first, upper, cv) = 1
),

-- How many standard deviations each bound lies above the estimate.
distances as (
    select
        spreads.source_id,
        spreads.stock_id,
        spreads.year,
        escapement,
        goal_lower,
        goal_upper,
        case when goal_lower > 0 then ln(goal_lower / escapement) end
        / case when goal_lower < escapement then log_sd_below else log_sd_above end as to_lower,
        case when goal_upper > 0 then ln(goal_upper / escapement) end
        / case when goal_upper < escapement then log_sd_below else log_sd_above end as to_upper
    from spreads
    inner join (select distinct stock_id, goal_lower, goal_upper from history.goal) as goal
        on spreads.stock_id = goal.stock_id
),

-- DuckDB has no normal distribution function. This curve is within 0.0002 of it.
chances as (
    select
        source_id,
        stock_id,
        year,
        escapement,
        goal_lower,
        goal_upper,
        round(0.5 + 0.5 * tanh(0.7988 * to_lower + 0.035283 * pow(to_lower, 3)), 3) as chance_below_goal,
        round(0.5 - 0.5 * tanh(0.7988 * to_upper + 0.035283 * pow(to_upper, 3)), 3) as chance_above_goal
    from distances
)

select
    source_id,
    stock_id,
    year,
    escapement,
    goal_lower,
    goal_upper,
    chance_below_goal,
    chance_above_goal,
    case
        when escapement < goal_lower then chance_below_goal
        when escapement > goal_upper then chance_above_goal
        else 1 - coalesce(chance_below_goal, 0) - coalesce(chance_above_goal, 0)
    end < 0.8 as is_too_close
from chances
