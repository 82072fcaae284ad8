-- A stock has a share of a district's catch and a harvest of its own that is smaller, so its run lacks fish.
-- Severity: warning.
-- Group: arithmetic.
with shares as (
    select source_id, stock_id, year, sum(fish) as allocated
    from history.allocated_catch
    semi join staging.own_harvest_year using (source_id, stock_id, year)
    group by source_id, stock_id, year
),

harvests as (
    select source_id, stock_id, year, sum(fish) as own from history.harvest group by source_id, stock_id, year
)

select
    source_id,
    stock_id,
    year,
    format(
        'In {} its share of the district catch, {:,.0f} fish, is not in its run, which takes its own harvest of {:,.0f}. '
        || 'If both were caught, load its own harvest as the catch at age of a district that has no other member.',
        year, allocated, coalesce(own, 0)
    ) as message,
    concat_ws(' ', round(allocated), round(own)) as evidence
from shares
left join harvests using (source_id, stock_id, year)
where coalesce(own, 0) < allocated * (1 - (select value from core.setting where name = 'incomplete_share'))
