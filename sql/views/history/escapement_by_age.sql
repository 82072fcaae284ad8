-- Each year's escapement by age, with the sexes together.
-- Grain: source, stock, year, age class.
-- Current for: production.
select
    cell.source_id,
    cell.stock_id,
    cell.year,
    cell.age_class,
    age.total_age,
    sum(cell.fish) as fish,
    min(cell.origin) as origin,
    bool_or(cell.is_imputed) as is_imputed
from staging.escapement_cell as cell
inner join core.age_class as age on cell.age_class = age.age_class
group by cell.source_id, cell.stock_id, cell.year, cell.age_class, age.total_age
