-- A brood has recruits and no spawners, so the zero may stand for an unknown escapement.
-- Severity: warning.
-- Group: plausibility.
select
    source_id,
    stock_id,
    min(brood_year) as year,
    string_agg(brood_year, ', ' order by brood_year) as evidence,
    format(
        'The escapement is zero in {}, yet those broods have recruits. Leave the cell empty if it is unknown.',
        evidence
    ) as message
from history.spawner_recruit
where spawners = 0 and recruits > 0
group by source_id, stock_id
