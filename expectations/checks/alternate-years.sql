-- A stock has spawners only in odd years, or only in even years, but is not known to return at age 2.
-- Severity: warning.
-- Group: validity.
select
    source_id,
    stock_id,
    case min(year % 2) when 1 then 'odd' else 'even' end as evidence,
    format(
        'It has spawners only in {} years. If they all return at age 2, as pink salmon do, say so to get a brood table: '
        || 'broodbook fit brood-table --stock {} --set return_age=2', evidence, stock_id
    ) as message
from core.observation
anti join staging.brood_line using (source_id, stock_id)
where quantity = 'escapement' and statistic = 'value' and value > 0
    and stock_id in (select stock_id from core.stock where species is null)
group by source_id, stock_id
having count(distinct year % 2) = 1 and count(*) >= 6
