-- The stocks whose fish all return at one age, so that a run needs no age samples to be traced to its brood. That is age
-- 2 for pink salmon, and the `brood-table` rule `return_age` for any other stock. One with runs or harvests by age has no row.
-- Grain: source, stock.
with stocks as (
    select source_id, stock_id from core.observation
    group by source_id, stock_id
    having not bool_or(
        quantity in ('run_at_age', 'recruits_at_age', 'harvest_at_age', 'run_age_composition', 'harvest_age_composition')
    )
)

select
    source_id,
    stock_id,
    cast(coalesce(rule.value, 2) as integer) as total_age,
    cast(total_age as varchar) as age_class
from stocks
inner join core.stock as stock using (stock_id)
left join (select source_id, stock_id, value from staging.brood_rule where rule = 'return_age') as rule
    using (source_id, stock_id)
where stock.species = 'pink' or rule.value is not null
