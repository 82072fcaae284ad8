-- The figures in the text. Percentages are held to their rounding, R² to one point, and P to 0.005; a P
-- below 0.01 is held to its rounding.
with fits as (
    select fit_id from results.analysis where analysis like 'mueller-2011-%'
),

models as (
    select stock_id, family, case_name, terms, years, sample_size, aicc, r_squared,
        aicc - min(aicc) filter (where terms = 'M, S, AT, PDO') over (partition by fit_id, family) as from_full
    from results.candidate_model natural join fits
    where family <> 'binomial' and case_name <> 'computed_sample_size'
),

-- The coefficients of the models that the thesis calls best.
coefficients as (
    select stock_id, family, age_class, term, scaled_p_value
    from results.candidate_coefficient natural join fits
    where case_name = 'base' and age_class in ('1.3', '2.2')
        and terms = case when family = 'binomial' and age_class = '2.2' then 'M, AT, PDO' else 'M, S, AT, PDO' end
),

diagnostics as (
    select stock_id, term, name, value from results.diagnostic natural join fits where parameter = 'multinomial'
),

shares (stock_id, label, share) as (
    select stock_id, '3-ocean share of spawners', value
    from history.lagged_predictor natural join fits
    where purpose = 'age-composition' and predictor = 'M' and year between 1966 and 2005
    union all
    select
        stock_id,
        case quantity when 'run' then '3-ocean share of the run' else 'age 1.3 share of spawners' end,
        sum(proportion)
    from history.age_proportion
    where source_id = 'mueller-2011' and year between 1966 and 2005
        and (age_class = '1.3' or (age_class = '2.3' and quantity = 'run'))
    group by stock_id, quantity, year
),

figures (stock_id, label, reproduced, tolerance) as (
    select stock_id, 'P of the trend in ' || series, p_value,
        case series when 'AT' then 0.00005 when 'PDO' then 0.0005 else 0.005 end
    from results.trend natural join fits
    union all
    select stock_id, 'mean spawners in ' || min(year) || '–' || max(year), avg(value), 500
    from core.observation
    where source_id = 'mueller-2011' and quantity = 'major_escapement' and year between 1966 and 2005
    group by stock_id, year < 1979
    union all
    select stock_id, 'lowest ' || label, 100 * min(share), case when label like 'age%' then 0.05 else 0.5 end
    from shares group by stock_id, label
    union all
    select stock_id, 'highest ' || label, 100 * max(share), 0.5 from shares group by stock_id, label
    union all
    select stock_id, 'pseudo-R²', 100 * r_squared, 1 from models where terms = 'M, S, AT, PDO'
    union all
    select stock_id, 'total sample size', years * sample_size, 0 from models where terms = 'M, S, AT, PDO'
    union all
    select stock_id, 'pseudo-R² of age ' || term, 100 * value, 1 from diagnostics where name = 'pseudo_r_squared'
    union all
    select stock_id, 'Durbin–Watson tests with P below 0.05', count_if(value < 0.05), 0
    from diagnostics where name = 'durbin_watson_p' group by stock_id
    union all
    select stock_id, 'effective sample size', estimate, 0.5
    from results.parameter_estimate natural join fits where parameter = 'effective_sample_size'
    union all
    select stock_id, unnest(['P', 'sign']) || ' of AT on ' || series, unnest([p_value, sign(correlation)]), 0.005
    from results.correlation natural join fits where predictor = 'AT'
    union all
    select stock_id, family || ' P of M on age ' || age_class, scaled_p_value,
        case family when 'binomial' then 0.00005 else 0.005 end
    from coefficients where term = 'M'
    union all
    select stock_id, 'other terms with P below 0.05 in the best binomial models', count_if(scaled_p_value < 0.05), 0
    from coefficients where family = 'binomial' and term not in ('intercept', 'M') group by stock_id
    union all
    select stock_id, 'interactions that improve the AICc', count_if(from_full < 0), 0
    from models where terms like '%:%' group by stock_id
    union all
    select spring.stock_id, 'spring models within 10 AICc of winter', count_if(spring.aicc - winter.aicc <= 10), 0
    from models as spring
    inner join models as winter on spring.stock_id = winter.stock_id and replace(spring.terms, 'ATS', 'AT') = winter.terms
    where spring.terms like '%ATS%' group by spring.stock_id
    union all
    select stock_id, 'Ricker R² in ' || replace(case_name, '1977', '1976'), 100 * r_squared, 1
    from models where terms = 'E'
)

select printed.printed_id, figures.reproduced, figures.tolerance
from printed
inner join figures
    on printed.stock_id = figures.stock_id and regexp_replace(printed.row_label, '^\w+ ', '') = figures.label
where printed.table_ref = 'Text'
