-- The weekly catches of a fishery are a far smaller share of its harvest than in other years.
-- Severity: warning.
-- Group: arithmetic.
-- Rank: 27.
with seasons as (
    select source_id, stock_id, year, fishery, sum(catch) as catch
    from history.weekly_catch
    group by all
    having sum(catch) > 0
),

shares as (
    select
        source_id, stock_id, year, fishery, seasons.catch, harvest.value as harvest, harvest.observation_id,
        seasons.catch / harvest.value as share,
        median(share) over fishery_years as usual_share,
        count(*) over fishery_years as years
    from seasons
    inner join core.observation as harvest using (source_id, stock_id, year, fishery)
    where harvest.quantity = 'harvest' and harvest.statistic = 'value' and harvest.value > 0
    window fishery_years as (partition by source_id, stock_id, fishery)
)

select
    source_id,
    stock_id,
    year,
    observation_id,
    format(
        'The weekly {} catches of {} add up to {:,.0f}, or {:.0f}% of that year''s harvest of {:,.0f}; {:.0f}% is usual. Check both.',
        fishery, year, catch, 100 * share, harvest, 100 * usual_share
    ) as message,
    concat_ws(' ', fishery, round(catch), harvest) as evidence
from shares
where years >= 5 and share < usual_share * (select value from qa.threshold where name = 'least_weekly_share')
