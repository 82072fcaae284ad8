-- The escapements of Appendix C, and Table 1's S_MSY.
select printed_id, case quantity when 'escapement' then 'Escapement' else 'S_MSY' end as main_result
from printed
where statistic = 'value' and quantity in ('escapement', 's_msy')
