-- The fish counted through weirs, and their share of the whole escapement. A year without a weir count has no row.
-- Grain: source, stock, year.
-- Group: abundance.
-- Current for: site_counts.
with counted as (
    select source_id, stock_id, year, sum(fish) as monitored
    from history.escapement_count
    where method = 'weir'
    group by all
)

select
    source_id,
    stock_id,
    year,
    counted.monitored,
    escapement.fish as escapement,
    counted.monitored / nullif(escapement.fish, 0) as monitored_share
from counted
left join history.escapement as escapement using (source_id, stock_id, year)
