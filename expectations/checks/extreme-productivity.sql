-- Some complete broods gave very few, or very many, recruits per spawner.
-- Severity: info.
-- Group: plausibility.
select
    source_id,
    stock_id,
    min(brood_year) as year,
    string_agg(format('{} ({:.2f})', brood_year, recruits_per_spawner), ', ' order by brood_year) as evidence,
    format('Recruits per spawner are extreme for {}. Check those broods'' spawners and recruits.', evidence) as message
from history.spawner_recruit
where is_complete and spawners > 0 and (
    recruits_per_spawner < (select value from qa.threshold where name = 'least_recruits_per_spawner')
    or recruits_per_spawner > (select value from qa.threshold where name = 'most_recruits_per_spawner')
)
group by source_id, stock_id
