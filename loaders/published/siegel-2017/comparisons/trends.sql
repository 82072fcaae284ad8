-- The twelve regressions. The supplement fitted ages rounded to two decimals, which moves F and P by up to these
-- tolerances. A P printed as a bound must lie below it.
with figures as (
    select
        stock_id,
        replace(series, '_', '-') as series,
        unnest(['first', 'last', 'f', 'df', 'p']) as statistic,
        unnest([first_fitted, last_fitted, f_statistic, years - 2, p_value]) as reproduced,
        unnest([0.01, 0.01, case stock_id when 'andreafsky-chinook' then 0.08 else 0.5 end, 0, 0.04]) as tolerance
    from results.trend
    inner join results.analysis using (fit_id, stock_id)
    where analysis = 'siegel-2017-trend'
)

select
    printed.printed_id,
    figures.reproduced,
    case
        when printed.text not like '<%' then figures.tolerance
        when figures.reproduced < printed.value then printed.value
        else 0
    end as tolerance
from printed
inner join figures using (stock_id, series, statistic)
where printed.table_ref = 'Text'
