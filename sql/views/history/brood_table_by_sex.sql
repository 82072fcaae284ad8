-- Recruits by brood year, age and sex. An age that is missing, or has not yet returned, has no row.
-- Grain: source, stock, brood year, age class, sex.
-- Group: ages.
-- Current for: production.
-- Adds up: fish by brood_year.
select
    source_id,
    stock_id,
    cast(year - total_age as integer) as brood_year,
    age_class,
    total_age,
    sex,
    fish,
    is_imputed
from history.run_by_age_sex
where fish is not null and total_age is not null
