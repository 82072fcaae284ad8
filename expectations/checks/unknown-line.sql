-- A goal is for a brood line that is neither odd nor even.
-- Severity: error.
-- Group: validity.
select
    source_id,
    stock_id,
    min(year) as year,
    min(observation_id) as observation_id,
    series as evidence,
    format('A goal is for the line "{}". Write odd or even, or leave the cell empty for a goal of all years.', series) as message
from core.observation
where quantity = 'escapement_goal' and not regexp_matches(series, '^((odd|even)(-years?)?|all|both)$')
group by source_id, stock_id, series
