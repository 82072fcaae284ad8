-- Kogrukluk's harvest at the ages with no printed rate, which is read from Table S.A.9 itself, and its spawners,
-- which Table S.A.12 repeats from Table S.A.7.
select printed.printed_id
from printed
inner join history.run_by_age_sex as run using (source_id, stock_id, year, age_class, sex)
where printed.table_ref = 'Table S.A.9' and run.harvest_basis = 'harvest_at_age'
union all
select printed_id from printed where table_ref = 'Table S.A.12' and quantity = 'escapement' and year is not null
