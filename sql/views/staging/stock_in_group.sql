-- Each stock of a source that is part of a larger one. The larger one is a group, whose harvest its members share,
-- unless the source measures its own abundance.
-- Grain: source, stock.
with measured as (
    select source_id, stock_id as group_id, true as is_measured from staging.measured_stock
),

members as (
    select loaded.source_id, stock.stock_id, stock.parent_stock_id as group_id
    from (select distinct source_id, stock_id from core.observation where statistic <> 'stated_total') as loaded
    inner join marts.stock as stock on loaded.stock_id = stock.stock_id
    where stock.parent_stock_id is not null
)

select
    source_id,
    stock_id,
    group_id,
    is_measured is null as is_group,
    count(*) over (partition by source_id, group_id) as stocks
from members
left join measured using (source_id, group_id)
