-- Each year's harvest by age: the sum over the sexes where the year's harvest is allocated to them, and else
-- pooled over the fisheries. A year with no harvest of the stock's own takes its share of its districts' catch.
-- Grain: source, stock, year, age class.
-- Stored: yes.
with routes as (
    select source_id, stock_id, year, age_class, sum(harvest) as fish, bool_or(is_imputed) as is_imputed, 1 as route
    from history.run_by_age_sex
    group by source_id, stock_id, year, age_class
    qualify bool_and(count(harvest) = count(*)) over (partition by source_id, stock_id, year)
    union all
    select source_id, stock_id, year, age_class, fish, is_imputed, 2
    from staging.pooled_harvest
    anti join staging.rated_stock using (source_id, stock_id)
    union all
    select source_id, stock_id, year, age_class, fish, false, 3
    from staging.allocated_harvest
    anti join staging.own_harvest_year using (source_id, stock_id, year)
)

select
    source_id,
    stock_id,
    year,
    age_class,
    fish,
    is_imputed
from routes
qualify route = min(route) over (partition by source_id, stock_id, year)
