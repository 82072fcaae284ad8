-- Sampled fish shorter or longer than any adult salmon. They stay in the compositions, but not in mean lengths.
-- Severity: warning.
-- Group: validity.
with odd as (
    select
        source_id, stock_id, site_id, year, file_id, count(*) as fish, min(row_number) as first_row,
        arg_min(length, row_number) as first_length
    from core.fish
    where
        length < (select value from core.setting where name = 'shortest_length')
        or length > (select value from core.setting where name = 'longest_length')
    group by all
)

select
    odd.source_id,
    stock_id,
    site_id,
    year,
    format(
        '{} fish of implausible length, first {:g} mm in {}, row {}. Mean lengths leave them out. '
        || 'Fix the cells, or name the unit in the heading, as in "Length (cm)".',
        fish, first_length, concat_ws(', sheet ', file_name, sheet), first_row
    ) as message,
    concat_ws(' ', fish, first_length, first_row) as evidence
from odd
inner join raw.file using (file_id)
