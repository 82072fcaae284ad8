-- Every loaded value, with the cell that it came from and any correction.
-- Grain: source, stock, quantity, statistic and the quantity's dimensions.
select
    observation.source_id,
    observation.stock_id,
    observation.observation_id,
    observation.quantity,
    observation.statistic,
    observation.year,
    observation.month,
    observation.day,
    observation.week,
    observation.site_id,
    observation.method,
    observation.fishery,
    observation.age_class,
    observation.sex,
    observation.series,
    observation.value,
    observation.reported_value,
    correction.reason as correction_reason,
    concat_ws(
        ' ',
        observation.year,
        'month ' || observation.month,
        'day ' || observation.day,
        'week ' || observation.week,
        observation.site_id,
        observation.method,
        observation.fishery,
        observation.series,
        observation.sex,
        'age ' || observation.age_class,
        replace(observation.quantity, '_', ' '),
        replace(nullif(observation.statistic, 'value'), '_', ' ')
    ) as item,
    file.file_name,
    file.sheet,
    file.table_ref,
    observation.row_number,
    observation.column_number,
    concat(
        file.file_name,
        ', sheet "' || file.sheet || '"',
        ', cell ',
        case when observation.column_number > 702 then chr(65 + (observation.column_number - 703) // 676 % 26) end,
        case when observation.column_number > 26 then chr(65 + (observation.column_number - 27) // 26 % 26) end,
        chr(65 + (observation.column_number - 1) % 26),
        observation.row_number
    ) as location
from core.observation as observation
inner join raw.file as file on observation.file_id = file.file_id
left join core.correction as correction on observation.correction_id = correction.correction_id
