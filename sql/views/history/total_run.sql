-- The whole run: as the source gives it, else its escapement plus its harvest, else from its preferred
-- abundance fit, else the sum of a complete year's ages. A brood table's fish of no known age have no return
-- year. Where only they are lacking, the origin is `aged`: the run is that of the fish of known age, as its forecast
-- is, and `undated_share` says how much it usually leaves out.
-- Grain: source, stock, year.
-- Group: abundance.
-- Current for: production.
-- Adds up: fish by year.
-- Stored: yes.
with undated as (
    select source_id, stock_id, sum(share) as undated_share
    from staging.age_share
    inner join core.age_class using (age_class)
    where total_age is null
    group by source_id, stock_id
),

candidates as (
    select
        source_id,
        stock_id,
        year,
        coalesce(total_run, escapement + harvest) as fish,
        case when total_run is null then 'derived' else 'input' end as origin,
        cast(null as integer) as fit_id,
        1 as precedence
    from staging.reported_total
    union all
    select source_id, stock_id, year, fish, 'fit' as origin, fit_id, 2 as precedence
    from staging.fitted_abundance
    where quantity = 'total_run'
    union all
    select source_id, stock_id, year, sum(fish) as fish, 'derived' as origin, null as fit_id, 3 as precedence
    from history.run_by_age
    anti join staging.reconstructed_stock using (source_id, stock_id)
    where is_complete and origin <> 'fit'
    group by source_id, stock_id, year
    union all
    select source_id, stock_id, year, sum(fish) as fish, 'aged' as origin, null as fit_id, 4 as precedence
    from history.run_by_age
    inner join undated using (source_id, stock_id)
    left join staging.age_share using (source_id, stock_id, age_class)
    anti join staging.reconstructed_stock using (source_id, stock_id)
    where origin <> 'fit'
    group by source_id, stock_id, year, undated_share
    having 1 - sum(share) - undated_share < (select value from core.setting where name = 'incomplete_share')
)

select
    source_id,
    stock_id,
    year,
    fish,
    origin,
    fit_id,
    case when origin = 'aged' then undated_share end as undated_share
from candidates
left join undated using (source_id, stock_id)
where fish is not null
qualify row_number() over (partition by source_id, stock_id, year order by precedence) = 1
