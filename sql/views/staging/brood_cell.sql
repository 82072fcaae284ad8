-- The observed cells of the brood table. A brood table's own cell comes before a run table's.
-- Grain: source, stock, brood year, age class.
-- Stored: yes.
select
    source_id,
    stock_id,
    brood_year,
    age_class,
    total_age,
    fish,
    origin,
    is_imputed
from staging.return_cell
where brood_year is not null
qualify row_number() over (partition by source_id, stock_id, brood_year, age_class order by given_as) = 1
