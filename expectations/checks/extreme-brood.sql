-- Some broods' spawners or recruits are many times above or below the stock's median.
-- Severity: info.
-- Group: plausibility.
with broods as (
    select source_id, stock_id, brood_year, brood_line, spawners, case when is_complete then recruits end as recruits
    from history.spawner_recruit
    left join staging.brood_line as lines using (source_id, stock_id)
    where coalesce((brood_line = 'odd') = (brood_year % 2 = 1), true)
),

compared as (
    select
        source_id,
        stock_id,
        brood_year,
        measure,
        fish,
        fish / nullif(median(fish) over (partition by source_id, stock_id, brood_line, measure), 0) as multiple
    from broods unpivot (fish for measure in (spawners, recruits))
)

select
    source_id,
    stock_id,
    min(brood_year) as year,
    string_agg(format('{} ({:,.0f} {})', brood_year, fish, measure), ', ' order by brood_year, measure) as evidence,
    format('Far from the stock''s median: {}. Such broods can dominate a fit.', evidence) as message
from compared
inner join qa.threshold as threshold on threshold.name = 'median_multiple'
where multiple > threshold.value or multiple < 1 / threshold.value
group by source_id, stock_id
