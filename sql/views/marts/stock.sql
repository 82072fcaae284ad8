-- The stocks. Some contain others, so add up several stocks by a fact's `additive_` columns.
-- Grain: stock.
-- Group: core.
select
    stock.stock_id,
    stock.name,
    stock.river,
    stock.species,
    stock.contains_other_stocks,
    parent.stock_id as parent_stock_id
from core.stock as stock
left join core.stock as parent
    on stock.part_of_river = parent.river and stock.species is not distinct from parent.species
