-- A season's passage, escapement and run as `inseason` projected them from the data up to each day, with 95% intervals.
-- With a harvest so far, the escapement is what would spawn if no more fish were taken.
-- Grain: stock, year, date, quantity.
-- Group: daily.
with loaded as (
    select stock_id, max(load_order) as load_order
    from (select distinct source_id, stock_id from core.coverage) as offered
    inner join core.source using (source_id)
    group by stock_id
)

select
    stock_id,
    year,
    date,
    quantity,
    estimate,
    lower,
    upper,
    site_id,
    method,
    so_far,
    harvest_so_far,
    chance_below,
    chance_within,
    chance_above,
    loaded.load_order <> last_load_order as is_out_of_date,
    stock_id || '/' || site_id as site_key
from results.inseason_projection
inner join loaded using (stock_id)
