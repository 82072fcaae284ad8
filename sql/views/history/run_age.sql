-- Mean total age of each year's run, among fish of known age. A plus group counts at its lowest age. A year that
-- lacks an age, as at the edge of a brood table, has no row.
-- Grain: source, stock, year.
-- Group: ages.
-- Current for: production.
select
    source_id,
    stock_id,
    year,
    sum(proportion * total_age) as mean_age,
    bool_or(is_imputed) as is_imputed
from history.age_proportion
inner join core.age_class using (age_class)
where quantity = 'run' and proportion is not null
group by source_id, stock_id, year
