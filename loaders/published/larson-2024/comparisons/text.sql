-- Table 5 and the figures in the text, held to their rounding; those given as "about", to 1,000 fish.
with reconstruction as (
    select fit_id from results.analysis where analysis = 'larson-2024-reconstruction'
),

forecast as (
    select fit_id from results.analysis where analysis = 'larson-2024-forecast'
),

runs as (
    select year, cv from results.run_estimate natural join reconstruction where quantity = 'total_run'
),

projects as (
    select year, projects from history.projects_by_year where source_id = 'larson-2024'
),

figures (label, reproduced, tolerance) as (
    select
        case case_name
            when 'weir' then '2023 run from weirs only'
            when 'aerial' then '2023 run from aerial surveys only'
            when 'headwaters' then '2023 run without the headwaters'
        end,
        estimate,
        1000
    from results.sensitivity natural join reconstruction
    where year = 2023 and quantity = 'total_run'
    union all
    select '2023 projects', projects, 0 from projects where year = 2023
    union all
    select 'Median projects in 1976–2022', median(projects), 0 from projects where year <= 2022
    union all
    select '2023 CV of the run', 100 * cv, 0.5 from runs where year = 2023
    union all
    select 'Mean CV of the run in 1976–2022', 100 * avg(cv), 0.5 from runs where year <= 2022
    union all
    select unnest(['2024 forecast lower', '2024 forecast upper']), unnest([lower, upper]), 500
    from results.forecast natural join forecast
    where method = 'prior_year'
    union all
    select unnest(['2024 harvest outlook lower', '2024 harvest outlook upper']), unnest([lower, upper]), 500
    from results.harvest_outlook natural join forecast
    where method = 'prior_year'
    union all
    select
        case parameter
            when 'recent_error' then 'Mean forecast error in 2017–2023'
            when 'overall_error' then 'Mean forecast error in all years'
        end,
        100 * estimate,
        0.5
    from results.parameter_estimate natural join forecast
    union all
    select cast(round(100 * probability) as integer) || '%', fish, 500
    from results.forecast_quantile natural join forecast
    where method = 'p_star'
)

select printed.printed_id, figures.reproduced, figures.tolerance
from printed
inner join figures on printed.row_label = figures.label
where printed.table_ref in ('Text', 'Table 5')
