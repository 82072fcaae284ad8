-- Each age's share of the run and of the escapement, among fish of known age. A year that lacks an age, as at
-- the edge of a brood table, has no rows.
-- Grain: source, stock, quantity, year, age class.
-- Group: ages.
-- Current for: production.
-- Stored: yes.
select
    source_id,
    stock_id,
    quantity,
    year,
    age_class,
    fish / nullif(sum(fish) over (partition by source_id, stock_id, quantity, year), 0) as proportion,
    is_imputed
from staging.aged_fish
