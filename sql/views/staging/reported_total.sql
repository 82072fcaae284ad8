-- The whole-stock totals that a source gives for each year. Recruits belong to that brood year.
-- Grain: source, stock, year.
select
    source_id,
    stock_id,
    year,
    max(value) filter (where quantity = 'escapement') as escapement,
    max(value) filter (where quantity = 'total_run') as total_run,
    max(value) filter (where quantity = 'recruits') as recruits,
    sum(value) filter (where quantity = 'harvest') as harvest
from core.observation
where quantity in ('escapement', 'total_run', 'recruits', 'harvest') and statistic = 'value'
group by source_id, stock_id, year
