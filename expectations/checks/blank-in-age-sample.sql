-- An age sample has fish at some ages and a blank at another, so its composition is unknown.
-- Severity: warning.
-- Group: validity.
select
    source_id,
    stock_id,
    year,
    min(observation_id) filter (where value is null) as observation_id,
    format(
        'The {} age sample of {} is blank at age {}, so it is not fitted. Write 0 if it held no such fish.',
        method, year, string_agg(age_class, ', ' order by age_class) filter (where value is null)
    ) as message,
    concat_ws(' ', method, series, string_agg(age_class, ', ' order by age_class) filter (where value is null))
        as evidence
from core.observation
where quantity = 'age_sample' and statistic = 'value'
group by source_id, stock_id, year, method, series
having count(value) between 1 and count(*) - 1
