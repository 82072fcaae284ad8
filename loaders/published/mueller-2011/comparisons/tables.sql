-- Tables 1 to 5. The appendices are rounded to thousands, which moves rounded counts and so the AICs.
-- Every difference of AICs is held to 0.15.
with fits as (
    select fit_id from results.analysis where analysis like 'mueller-2011-%'
),

models as (
    select stock_id, family, case_name, age_class, terms, aicc, delta, list_sort(string_split(terms, ', ')) as names
    from results.candidate_model natural join fits
    where case_name <> 'computed_sample_size' and terms not like '%:%'
),

cells as (
    select printed_id, table_ref, stock_id, column_label, list_sort(string_split(row_label, ', ')) as names
    from printed
),

matrix as (
    select
        printed.printed_id,
        printed.text,
        printed.value,
        printed.row_number > printed.column_number as is_correlation,
        result.correlation,
        result.p_value
    from printed
    inner join (from results.correlation natural join fits) as result
        on printed.stock_id = result.stock_id
        and list_sort([row_label, column_label]) = list_sort([result.predictor, result.series])
    where table_ref = 'Table 1'
)

select
    printed_id,
    case when is_correlation then correlation else p_value end as reproduced,
    -- A bound such as <0.001 is met by anything below it, and by nothing above.
    case when text not like '<%' then 0.002 when p_value < value then value else 0 end as tolerance
from matrix
union all
select printed_id, models.aicc - whole.aicc, 0.15
from cells
inner join models using (stock_id, names)
inner join models as whole
    on models.stock_id = whole.stock_id and models.family = whole.family and whole.terms = 'M, S, AT, PDO'
where table_ref = 'Table 2' and models.family = 'multinomial'
union all
select printed_id, sign(estimate), 0
from printed
inner join (from results.candidate_coefficient natural join fits) as result
    on printed.stock_id = result.stock_id and row_label = result.age_class || '/2.3' and column_label = result.term
where table_ref = 'Table 3' and family = 'multinomial' and case_name = 'base' and terms = 'M, S, AT, PDO'
union all
-- The table lists ten models, and measures from the best of those.
select printed_id, delta - min(delta) over (partition by age_class), 0.15
from cells
inner join models using (stock_id, names)
where table_ref = 'Table 4' and family = 'binomial' and column_label = 'Age ' || age_class
union all
select printed_id, delta, 0.15
from cells
inner join models using (stock_id, names)
where table_ref = 'Table 5' and family = 'ricker' and ends_with(column_label, replace(case_name, '1977', '1976'))
