-- The lines of the stocks whose fish all return at age 2. Fish of odd years never breed with fish of even years, so each
-- line is assessed apart, unless the `brood-table` rule `pool_lines` says otherwise. A line with no fish has no row.
-- Grain: source, stock, brood line.
-- Stored: yes.
with two_year_stocks as (
    select source_id, stock_id from staging.fixed_age where total_age = 2
    union
    select source_id, stock_id from staging.return_cell where fish > 0 group by all having bool_and(total_age = 2)
    union
    select distinct source_id, stock_id from core.observation
    where stock_id in (select stock_id from core.stock where species = 'pink')
),

lines as (
    select distinct source_id, stock_id, case year % 2 when 1 then 'odd' else 'even' end as brood_line
    from core.observation
    inner join core.quantity using (quantity)
    semi join two_year_stocks using (source_id, stock_id)
    where statistic = 'value' and value > 0 and unit = 'fish' and kind in ('production', 'site_counts') and year is not null
)

select
    source_id,
    stock_id,
    brood_line,
    pooled.rule is not null as is_pooled
from lines
left join (select source_id, stock_id, rule from staging.brood_rule where rule = 'pool_lines') as pooled
    using (source_id, stock_id)
