-- The reconstructed runs of Table 2.
select printed_id, 'Total run' as main_result
from printed
where table_ref = 'Table 2' and quantity = 'total_run' and statistic = 'value' and year is not null
