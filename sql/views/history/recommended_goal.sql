-- Escapement goals that a source recommends. No escapement is judged by one: the goals in force are in `goal`.
-- Grain: source, stock, recommended year.
-- Group: goals.
-- Current for: recommended_goals.
select
    source_id,
    stock_id,
    year as recommended_year,
    max(value) filter (where statistic = 'lower') as goal_lower,
    max(value) filter (where statistic = 'upper') as goal_upper
from core.observation
where quantity = 'recommended_goal' and statistic in ('lower', 'upper') and value is not null
group by source_id, stock_id, year
