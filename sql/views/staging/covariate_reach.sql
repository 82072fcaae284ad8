-- The covariates that apply to each stock: its own, and those of the stock that contains it. Where both
-- have a series of one name, its own is used.
-- Grain: source, stock, series.
with loaded as (
    select distinct source_id, stock_id, series from history.covariate
)

select
    loaded.source_id,
    stock.stock_id,
    loaded.series,
    loaded.stock_id as covariate_stock_id
from loaded
inner join marts.stock as stock on loaded.stock_id in (stock.stock_id, stock.parent_stock_id)
qualify rank() over (
    partition by loaded.source_id, stock.stock_id, loaded.series order by loaded.stock_id <> stock.stock_id
) = 1
