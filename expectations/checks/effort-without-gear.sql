-- Weeks have fishing effort, but their gear code says that there was no fishing. A fit leaves them out.
-- Severity: warning.
-- Group: arithmetic.
select
    weeks.source_id,
    weeks.stock_id,
    weeks.year,
    min(cell.observation_id) as observation_id,
    format(
        'In {} there is effort but no gear code in week {}. A fit leaves such weeks out: fill in the code if there was a fishery.',
        weeks.year, string_agg(weeks.week, ' and week ' order by weeks.week)
    ) as message,
    string_agg(concat_ws(' ', weeks.week, weeks.effort), ', ' order by weeks.week, weeks.effort) as evidence
from history.weekly_catch as weeks
inner join core.observation as cell
    on
        weeks.source_id = cell.source_id and weeks.stock_id = cell.stock_id and weeks.year = cell.year
        and weeks.week = cell.week and weeks.fishery = coalesce(cell.fishery, 'commercial')
        and cell.quantity = 'effort' and cell.statistic = 'value'
where weeks.effort > 0 and weeks.gear_group is null and coalesce(weeks.gear_code, 0) = 0
group by weeks.source_id, weeks.stock_id, weeks.year
