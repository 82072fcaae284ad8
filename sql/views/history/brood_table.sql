-- Recruits by brood year and age. An age that is missing, or has not yet returned, has no row.
-- Grain: source, stock, brood year, age class.
-- Current for: production.
select
    source_id,
    stock_id,
    brood_year,
    age_class,
    total_age,
    fish,
    false as is_imputed,
    origin
from staging.brood_cell
