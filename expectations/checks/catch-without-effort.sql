-- A week has catch but no effort. It is an error where the week's gear is fitted, and else a warning.
-- Severity: error.
-- Group: arithmetic.
select
    weeks.source_id,
    weeks.stock_id,
    weeks.year,
    cell.observation_id,
    case when weeks.gear_group is null then 'warning' else 'error' end as severity,
    format('Week {} of {} has a catch of {:,.0f} and no effort. Fill in the effort.', weeks.week, weeks.year, weeks.catch)
        as message,
    concat_ws(' ', weeks.fishery, weeks.week, weeks.catch) as evidence
from history.weekly_catch as weeks
inner join core.observation as cell
    on
        weeks.source_id = cell.source_id and weeks.stock_id = cell.stock_id and weeks.year = cell.year
        and weeks.week = cell.week and weeks.fishery = coalesce(cell.fishery, 'commercial')
        and cell.quantity = 'catch' and cell.statistic = 'value'
where weeks.catch > 0 and coalesce(weeks.effort, 0) = 0
