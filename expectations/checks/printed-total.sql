-- A total that a report prints among its results differs from the printed sexes or ages beside it, beyond rounding.
-- Severity: warning.
-- Group: arithmetic.
with cells as (
    select
        source_id, stock_id, table_ref, column_label, year, sex, age_class, value,
        regexp_replace(quantity, '^total_|_at_age$', '') as figure,
        0.5 * power(10, -length(regexp_extract(text, '\.(\d+)', 1))) as rounding
    from core.printed_result
    where
        statistic = 'value' and year is not null
        and regexp_full_match(quantity, '(escapement|harvest|total_run|run|recruits)(_at_age)?')
),

sums as (
    select
        source_id, stock_id, table_ref, year, total.column_label, total.value as total,
        if(part.age_class is null, 'sexes', 'ages') as parts, sum(part.value) as added,
        total.rounding + sum(part.rounding) as slack
    from cells as total
    inner join cells as part using (source_id, stock_id, table_ref, year, figure)
    where
        total.age_class is null
        and if(total.sex is null, coalesce(part.sex, part.age_class) is not null, part.sex = total.sex and part.age_class is not null)
    group by source_id, stock_id, table_ref, year, total.column_label, total.value, total.rounding, parts
    having parts = 'ages' or count(*) = 2
    -- A total is held to its subtotals where it has them, and they to the ages.
    qualify parts = max(parts) over (partition by source_id, stock_id, table_ref, year, total.column_label)
)

select
    source_id,
    stock_id,
    case when count(*) = 1 then min(year) end as year,
    format(
        'In {}, "{}" is not the sum of its {} in {}. The first is {}: {:,.10g} against {:,.10g}. Use the parts, or check both.',
        table_ref, column_label, min(parts), if(count(*) = 1, '1 year', count(*) || ' years'), min(year),
        arg_min(total, year), arg_min(added, year)
    ) as message,
    concat_ws(' ', table_ref, column_label, string_agg(concat_ws(' ', year, total, added), ', ' order by year)) as evidence
from sums
where abs(total - added) > slack
group by source_id, stock_id, table_ref, column_label
