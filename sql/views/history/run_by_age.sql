-- Each year's run by age. A year at the edge of a brood table holds only some ages: see `is_complete`.
-- Grain: source, stock, year, age class.
-- Group: core.
-- Current for: production.
-- Adds up: fish by year.
-- Stored: yes.
with cells as (
    select source_id, stock_id, year, age_class, total_age, fish, origin, is_imputed
    from staging.return_cell
    where year is not null
    qualify row_number() over (partition by source_id, stock_id, year, age_class order by given_as desc) = 1
)

select
    cells.source_id,
    cells.stock_id,
    cells.year,
    cells.age_class,
    cells.total_age,
    cells.fish,
    cells.origin,
    cells.is_imputed,
    coalesce(
        1 - sum(ages.share) over (partition by cells.source_id, cells.stock_id, cells.year)
        < (select value from core.setting where name = 'incomplete_share'),
        false
    ) as is_complete
from cells
left join staging.age_share as ages
    on cells.source_id = ages.source_id and cells.stock_id = ages.stock_id and cells.age_class = ages.age_class
