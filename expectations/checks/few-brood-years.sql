-- A stock has few complete brood years for a spawner-recruit fit.
-- Severity: info.
-- Group: plausibility.
select
    source_id,
    stock_id,
    format('Complete brood years: only {}. Expect reference points to be poorly known.', count(*)) as message,
    'few brood years' as evidence
from history.spawner_recruit
where is_complete and spawners > 0 and recruits is not null
group by source_id, stock_id
having count(*) < (select value from qa.threshold where name = 'least_brood_years')
