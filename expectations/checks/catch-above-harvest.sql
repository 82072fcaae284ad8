-- The weekly catches of a fishery add up to more than its harvest for the year, beyond rounding.
-- Severity: warning.
-- Group: arithmetic.
with seasons as (
    select source_id, stock_id, year, fishery, sum(catch) as catch, count(*) as weeks
    from history.weekly_catch
    group by all
)

select
    seasons.source_id,
    seasons.stock_id,
    seasons.year,
    harvest.observation_id,
    format(
        'The weekly {} catches of {} add up to {:,.0f}, more than that year''s harvest of {:,.0f}. Check both.',
        seasons.fishery, seasons.year, seasons.catch, harvest.value
    ) as message,
    concat_ws(' ', seasons.fishery, round(seasons.catch), harvest.value) as evidence
from seasons
inner join core.observation as harvest using (source_id, stock_id, year, fishery)
where harvest.quantity = 'harvest' and harvest.statistic = 'value' and seasons.catch > harvest.value + seasons.weeks / 2
