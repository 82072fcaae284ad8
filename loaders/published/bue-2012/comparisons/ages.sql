-- Appendix A6's sums and Table 4, rebuilt from Appendix A6's component rows. A cell sums up to four rounded
-- ones, so it is held to 2 fish. Returns are held to 1%, as a few of the report's sums are wrong.
with fitted as (
    select year, estimate as escapement
    from results.run_estimate natural join results.analysis
    where analysis = 'bue-2012-reconstruction' and quantity = 'escapement'
),

broods as materialized (
    select brood_year as year, age_class, fish from history.brood_table where source_id = 'bue-2012'
),

runs as materialized (
    select year, age_class, fish from history.run_by_age where source_id = 'bue-2012'
),

ours (table_ref, quantity, year, age_class, reproduced) as (
    select 'Appendix A6', 'harvest', year, age_class, fish from history.harvest_by_age where source_id = 'bue-2012'
    union all
    select 'Appendix A6', 'total_run', year, age_class, fish from runs
    union all
    select 'Table 4', 'recruits_at_age', year, age_class, fish from broods
    union all
    select 'Table 4', 'recruits', year, null, sum(fish) from broods group by year
    union all
    select 'Table 4', 'recruits_per_spawner', year, null, sum(fish) / min(escapement)
    from broods natural join fitted group by year
)

select
    printed.printed_id,
    ours.reproduced,
    case printed.quantity
        when 'recruits' then 0.01 * printed.value
        when 'recruits_per_spawner' then 0.005 + 0.01 * printed.value
        else 2
    end as tolerance
from printed
inner join ours
    on
        printed.table_ref = ours.table_ref and printed.quantity = ours.quantity and printed.year = ours.year
        and printed.age_class is not distinct from ours.age_class
union all
select printed.printed_id, sibling.r_squared, case when printed.text = '0.0' then 0.05 else 0.005 end
from printed
inner join history.sibling_regression as sibling
    on
        printed.source_id = sibling.source_id
        and printed.row_label = format('r² of age {} on age {}', sibling.age_class, sibling.sibling_age_class)
union all
select printed_id, (select count(distinct year) from runs), 0 from printed where row_label = 'Years with a run by age'
