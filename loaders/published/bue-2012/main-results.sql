-- The reconstructed runs of Table 2, and the returns of Table 4.
select printed_id, case quantity when 'total_run' then 'Total run' else 'Recruits' end as main_result
from printed
where statistic = 'value' and (table_ref, quantity) in (('Table 2', 'total_run'), ('Table 4', 'recruits'))
