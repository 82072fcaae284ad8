-- A year's weekly shares of the run add up to more than one, beyond rounding to two decimals.
-- Severity: error.
-- Group: arithmetic.
select
    source_id,
    stock_id,
    year,
    arg_max(observation_id, value) as observation_id,
    format('The weekly shares of the {} run add up to {:.3f}. They cannot exceed 1: check each week.', year, sum(value))
        as message,
    cast(round(sum(value), 6) as varchar) as evidence
from core.observation
where quantity = 'run_timing' and statistic = 'value' and value between 0 and 1
group by source_id, stock_id, year
having sum(value) > 1 + 0.005 * count(*)
