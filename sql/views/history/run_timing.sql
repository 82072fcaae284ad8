-- The share of the run that passed in each week. A year without timing has no rows.
-- Grain: source, stock, year, week.
-- Current for: run_timing.
select
    source_id,
    stock_id,
    year,
    week,
    value as proportion
from core.observation
where quantity = 'run_timing' and statistic = 'value' and value is not null
