-- Fish caught, by fishery. `fish` is null where the source leaves the fishery blank. A year known only from
-- its harvest by age, or whose total is not the sum of its fisheries, has one row, for the fishery `all`.
-- A catch that a group's stocks share is listed under the group alone, so take harvest rates from `stock_year`.
-- Grain: source, stock, year, fishery.
-- Group: core.
-- Current for: harvest.
-- Adds up: fish by year, fishery.
with given as (
    select source_id, stock_id, year, fishery, fish from staging.reported_harvest where is_counted
)

select
    source_id,
    stock_id,
    year,
    fishery,
    fish,
    'input' as origin
from given
union all
select source_id, stock_id, year, 'all', sum(fish), 'derived'
from staging.harvest_cell
anti join given using (source_id, stock_id, year)
group by source_id, stock_id, year
