-- Each stock with every larger stock that it is part of, however far up.
-- Grain: stock, whole stock.
with recursive within as (
    select stock_id, parent_stock_id as whole_stock_id from marts.stock where parent_stock_id is not null
    union
    select within.stock_id, stock.parent_stock_id
    from within
    inner join marts.stock as stock on within.whole_stock_id = stock.stock_id
    where stock.parent_stock_id is not null
)

select
    stock_id,
    whole_stock_id
from within
