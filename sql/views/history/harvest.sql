-- Fish caught, by fishery. `fish` is null where the source leaves the fishery blank.
-- Grain: source, stock, year, fishery.
-- Current for: harvest.
select
    source_id,
    stock_id,
    year,
    fishery,
    value as fish
from core.observation
where quantity = 'harvest' and statistic = 'value'
