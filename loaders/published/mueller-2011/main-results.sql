-- The rankings of the age models in Table 2.
select printed_id, 'ΔAICc of the age models' as main_result
from printed
where table_ref = 'Table 2'
