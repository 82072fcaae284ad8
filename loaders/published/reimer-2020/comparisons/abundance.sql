-- Appendix C. Escapements are held to 15% each and 4% at the median, other medians to one printed SD, and a CV to
-- half of itself plus its rounding.
with figures as (
    select
        printed_id, stock_id, quantity, year, statistic, value,
        max(value) filter (where statistic = 'cv') over (partition by file_id, row_number, column_number) as cv
    from printed
    where table_ref like 'Appendix C_'
),

paired as (
    select
        figures.printed_id, stock_id, quantity, figures.statistic, figures.value,
        case figures.statistic when 'cv' then fitted.cv else fitted.estimate end as reproduced,
        case
            when figures.statistic = 'cv' then figures.value / 2 + 0.005
            when quantity = 'escapement' then 0.15 * figures.value
            else figures.cv * figures.value
        end as tolerance
    from figures
    inner join results.run_estimate as fitted using (stock_id, quantity, year)
    where fitted.fit_id in (select fit_id from results.analysis where analysis = 'reimer-2020-state-space')
)

select printed_id, reproduced, tolerance from paired
union all
select summary.printed_id, 100 * median(abs(paired.reproduced / paired.value - 1)), 4
from printed as summary
inner join paired on summary.stock_id in (paired.stock_id, 'susitna-chinook')
where summary.table_ref = 'Appendix C' and paired.quantity = 'escapement' and paired.statistic = 'value'
group by summary.printed_id
