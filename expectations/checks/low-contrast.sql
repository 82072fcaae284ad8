-- A stock's spawners vary too little to show how recruits depend on them.
-- Severity: info.
-- Group: plausibility.
select
    source_id,
    stock_id,
    format(
        'Spawners of complete {}broods range only from {:,.0f} to {:,.0f}, a contrast of {:.2f}. '
        || 'Expect capacity and S_MSY to be poorly known.',
        coalesce(brood_line || '-year ', ''), min(spawners), max(spawners), max(spawners) / min(spawners)
    ) as message,
    format('{:.0f} {:.0f}', min(spawners), max(spawners)) as evidence
from history.spawner_recruit
left join (
    select source_id, stock_id, brood_line from staging.brood_line where not is_pooled
) as lines using (source_id, stock_id)
where coalesce((brood_line = 'odd') = (brood_year % 2 = 1), true) and is_complete and spawners > 0 and recruits is not null
group by source_id, stock_id, brood_line
having count(*) > 1 and max(spawners) / min(spawners) < (select value from qa.threshold where name = 'least_contrast')
