-- A year's run is known at some ages, while others lack their harvest or their escapement.
-- Severity: warning.
-- Group: validity.
select
    source_id,
    stock_id,
    year,
    format(
        'In {} the run is unknown at age {}. Load the harvest or exploitation rate, and the escapement of each sex (0 if none).',
        year, array_to_string(list_sort(list(distinct age_class) filter (where fish is null)), ', ')
    ) as message,
    array_to_string(list_sort(list(distinct age_class) filter (where fish is null)), ' ') as evidence
from history.run_by_age_sex
group by source_id, stock_id, year
having count(fish) between 1 and count(*) - 1
