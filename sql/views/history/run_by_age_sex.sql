-- Escapement, harvest and run by age and sex, for stocks whose escapement has sexes or whose harvest comes from
-- exploitation rates or district harvests. Harvest of unknown sex is split as the escapement at that age is.
-- Unknown harvest is null, never zero. The rules are those of the preferred `harvest-allocation` fit.
-- Grain: source, stock, year, age class, sex.
-- Group: ages.
-- Current for: production.
-- Adds up: escapement, harvest, fish by year.
select
    source_id,
    stock_id,
    year,
    age_class,
    total_age,
    sex,
    escapement,
    harvest,
    fish,
    exploitation_rate,
    harvest_basis,
    is_imputed
from staging.allocated_run
