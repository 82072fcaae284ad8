-- A gear code is not among the known ones. A fit gives it a catchability of its own.
-- Severity: warning.
-- Group: validity.
select
    source_id,
    stock_id,
    min(year) as year,
    arg_min(observation_id, (year, observation_id)) as observation_id,
    format(
        'Gear code {:g}, first used in {}, is not a known code, so a fit gives it a catchability of its own. '
        || 'Correct it if it is a slip, or acknowledge it if the gear is new.',
        value, min(year)
    ) as message,
    format('{:g}', value) as evidence
from core.observation
-- Other values are no codes at all, which is the finding of code-type.
where
    quantity = 'gear_code' and statistic = 'value' and value between 0 and 20 and value = round(value)
    and value not in (select gear_code from core.gear)
group by source_id, stock_id, value
