-- Each brood's recruits and their mean age, in Tables S.A.6 and S.A.12.
select printed_id, case quantity when 'recruits' then 'Recruits' else 'Mean age of recruits' end as main_result
from printed
where table_ref in ('Table S.A.6', 'Table S.A.12') and quantity in ('recruits', 'recruit_age') and year is not null
