-- Appendix C's medians and CVs, each held to its Monte Carlo error and rounding.
with figures as (
    select
        printed_id, stock_id, quantity, year, statistic, value, rounding,
        max(value) filter (where statistic = 'cv') over (partition by file_id, row_number, column_number) as cv
    from printed
    where table_ref like 'Appendix C_'
)

select
    figures.printed_id,
    case figures.statistic when 'cv' then fitted.cv else fitted.estimate end as reproduced,
    figures.rounding + monte_carlo_tolerance(
        case figures.statistic
            when 'cv' then spread_of_cv(figures.cv)
            else spread_of_median(figures.cv * figures.value)
        end
    ) as tolerance
from figures
inner join results.run_estimate as fitted using (stock_id, quantity, year)
where fitted.fit_id in (select fit_id from results.analysis where analysis = 'reimer-2020-state-space')
