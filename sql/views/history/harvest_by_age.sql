-- Each year's harvest by age, with the fisheries and the sexes together.
-- Grain: source, stock, year, age class.
-- Group: ages.
-- Current for: production.
-- Adds up: fish by year.
select
    cell.source_id,
    cell.stock_id,
    cell.year,
    cell.age_class,
    age.total_age,
    cell.fish,
    cell.is_imputed
from staging.harvest_cell as cell
inner join core.age_class as age on cell.age_class = age.age_class
