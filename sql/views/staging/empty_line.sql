-- The stocks that return only every other year, and the years without fish: 1 for odd, 0 for even. Nothing is judged in those.
-- Grain: source, stock.
select
    source_id,
    stock_id,
    case min(brood_line) when 'odd' then 0 else 1 end as parity
from staging.brood_line
group by source_id, stock_id
having count(*) = 1
