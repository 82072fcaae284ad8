-- More fish of an age are small than were measured.
-- Severity: error.
-- Group: arithmetic.
select
    source_id,
    stock_id,
    year,
    small.observation_id,
    format(
        'In {} there are {:,.0f} small fish of age {}, but only {:,.0f} were measured. Check both.',
        year, small.value, age_class, measured.value
    ) as message,
    concat_ws(' ', age_class, small.value, measured.value) as evidence
from core.observation as small
inner join core.observation as measured using (source_id, stock_id, quantity, year, age_class)
where
    quantity = 'small_fish' and small.statistic = 'value' and measured.statistic = 'sample_size'
    and small.value > measured.value
