-- Each year's spawners, counted three ways: the whole escapement (total), the fish of known age (aged),
-- and the source's own subtotal of its major ages (major).
-- Grain: source, stock, year, basis.
-- Stored: yes.
select source_id, stock_id, year, 'total' as basis, fish
from history.escapement
union all
select source_id, stock_id, year, 'aged' as basis, sum(fish) as fish
from staging.aged_fish
where quantity = 'escapement' and not is_imputed
group by source_id, stock_id, year
union all
select source_id, stock_id, year, 'major' as basis, value as fish
from core.observation
where quantity = 'major_escapement' and statistic = 'value' and value is not null
