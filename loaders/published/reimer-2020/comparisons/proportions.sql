-- The means and SDs of Tables 3 and 4 and Appendix D, each held to its Monte Carlo error and rounding.
with fit as (
    select distinct fit_id from results.analysis where analysis = 'reimer-2020-state-space'
),

cells as (
    select
        printed_id, stock_id, quantity, year, age_class, site_id, statistic, rounding,
        max(value) filter (where statistic = 'value') over one_cell as printed_mean,
        max(value) filter (where statistic = 'standard_error') over one_cell as printed_sd
    from printed
    where quantity in ('age_composition', 'maturity', 'composition')
    window one_cell as (partition by file_id, row_number, column_number)
),

figures as (
    select
        printed_id, stock_id, quantity, year, age_class, site_id, statistic,
        rounding + monte_carlo_tolerance(
            case statistic when 'value' then printed_sd else spread_of_sd(printed_sd, printed_sd / printed_mean) end
        ) as tolerance
    from cells
),

age_rows as (
    select stock_id, quantity, year, total_age, mean, standard_error
    from results.age_estimate
    inner join fit using (fit_id)
    qualify (stock_id = 'susitna-chinook') = bool_or(stock_id = 'susitna-chinook') over (partition by quantity)
),

runs as (
    select stock_id, year, estimate as run from results.run_estimate inner join fit using (fit_id)
    where quantity = 'total_run'
),

-- The tables are the drainage's (Eq. 26). Where the fit gives each stock's, they are weighed by their runs.
ages as (
    select
        quantity, year, total_age,
        sum(mean * coalesce(run, 1)) / sum(coalesce(run, 1)) as mean,
        sum(standard_error * coalesce(run, 1)) / sum(coalesce(run, 1)) as standard_error
    from age_rows
    left join runs using (stock_id, year)
    group by quantity, year, total_age
)

select printed_id, case statistic when 'value' then mean else standard_error end as reproduced, tolerance
from figures
inner join core.age_class using (age_class)
inner join ages using (quantity, year, total_age)
union all
select printed_id, case statistic when 'value' then mean else standard_error end, tolerance
from figures
inner join results.composition_estimate as fitted
    on figures.stock_id = fitted.stock_id and figures.year = fitted.year
        and figures.site_id is not distinct from fitted.site_id
inner join fit using (fit_id)
where figures.quantity = 'composition'
