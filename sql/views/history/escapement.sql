-- Spawners of the whole stock: as the source gives them, else its run less its harvest, else from its
-- preferred abundance fit, else the sum of its ages. The rule `escapement_from_ages` puts that sum first.
-- Grain: source, stock, year.
-- Group: abundance.
-- Current for: production.
-- Adds up: fish by year.
-- Stored: yes.
with candidates as (
    select source_id, stock_id, year, fish, origin, fit_id, 1 as precedence from staging.escapement_total
    union all
    select source_id, stock_id, year, sum(value), 'derived', null, case when count(rule) > 0 then 0 else 2 end
    from staging.reported_age
    left join (select source_id, stock_id, rule from staging.brood_rule where rule = 'escapement_from_ages')
        using (source_id, stock_id)
    where quantity = 'escapement_at_age' and is_whole
    group by source_id, stock_id, year
)

select
    source_id,
    stock_id,
    year,
    fish,
    origin,
    fit_id
from candidates
qualify row_number() over (partition by source_id, stock_id, year order by precedence) = 1
