-- Spawners of the whole stock: as the source gives them, else its run less its harvest, else from its
-- preferred abundance fit.
-- Grain: source, stock, year.
with candidates as (
    select
        source_id,
        stock_id,
        year,
        coalesce(escapement, total_run - harvest) as fish,
        case when escapement is null then 'derived' else 'input' end as origin,
        cast(null as integer) as fit_id
    from staging.reported_total
    union all
    select source_id, stock_id, year, fish, 'fit' as origin, fit_id
    from staging.fitted_abundance
    where quantity = 'escapement'
)

select
    source_id,
    stock_id,
    year,
    fish,
    origin,
    fit_id
from candidates
where fish is not null
qualify row_number() over (partition by source_id, stock_id, year order by fit_id nulls first) = 1
