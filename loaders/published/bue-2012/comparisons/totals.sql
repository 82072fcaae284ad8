-- Appendix A1's sums, Table 5, and the escapement that Tables 4 and 5 repeat from Table 2 (held to 0.02%).
with fitted as (
    select year, estimate as escapement
    from results.run_estimate natural join results.analysis
    where analysis = 'bue-2012-reconstruction' and quantity = 'escapement'
)

select printed.printed_id, run.fish as reproduced, 0 as tolerance
from printed
inner join history.independent_run as run using (source_id, year)
where printed.table_ref = 'Appendix A1' and printed.quantity = 'total_run'
union all
select printed.printed_id, sum(part.value), 0
from printed
inner join core.observation as part using (source_id, year)
where
    printed.table_ref = 'Appendix A1' and printed.quantity = 'harvest' and part.quantity = 'run_component'
    and part.series not like '%birch-tree-crossing'
group by printed.printed_id
union all
select printed.printed_id, fitted.escapement, 0.0002 * printed.value
from printed
inner join fitted using (year)
where printed.table_ref in ('Table 4', 'Table 5') and printed.quantity = 'escapement'
union all
select
    printed.printed_id,
    case printed.quantity when 'monitored' then weirs.monitored else 100 * weirs.monitored / fitted.escapement end,
    case printed.quantity when 'monitored' then 0 else 0.05 end
from printed
inner join history.monitored_escapement as weirs using (source_id, year)
left join fitted using (year)
where printed.quantity in ('monitored', 'monitored_share')
