-- Each year's escapement by age, with the sexes together. A year with no escapement, and samples at the stock's
-- only counted site, shows that site's passage by age, with the origin `passage`. Those rows feed no other view.
-- Grain: source, stock, year, age class.
-- Group: ages.
-- Current for: production, else age_samples.
-- Adds up: fish by year.
-- Stored: yes.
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
having count(cell.fish) = count(*)
union all
select source_id, stock_id, year, age_class, total_age, fish, 'passage', false
from history.age_composition
semi join (
    select source_id, stock_id from history.escapement_count group by all having count(distinct site_id) = 1
) using (source_id, stock_id)
anti join staging.escapement_cell using (source_id, stock_id, year)
where fish is not null
qualify dense_rank() over (partition by source_id, stock_id, year order by samples desc, method) = 1
