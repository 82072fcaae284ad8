-- A stock group's harvest below a stock's river is larger than its harvest in all districts, or the stock's
-- escapement is larger than the group's.
-- Severity: error.
-- Group: arithmetic.
with years as (
    select
        source_id, stock_id, year, sum(downstream_harvest) as downstream, max(upstream_harvest) as upstream,
        max(escapement) as escapement, max(group_escapement) as group_escapement
    from staging.district_harvest
    group by source_id, stock_id, year
)

select
    source_id,
    stock_id,
    year,
    format(
        'In {} the districts'' harvest below the river ({:,.0f}) is larger than the group''s whole harvest ({:,.0f}). Check both.',
        year, downstream, downstream + upstream
    ) as message,
    concat_ws(' ', 'harvest', round(downstream), round(upstream)) as evidence
from years
where upstream < -1
union all
select
    source_id,
    stock_id,
    year,
    format(
        'In {} the escapement ({:,.0f}) is larger than that of its stock group ({:,.0f}). Check both.',
        year, escapement, group_escapement
    ),
    concat_ws(' ', 'escapement', round(escapement), round(group_escapement))
from years
where escapement > group_escapement + 1
