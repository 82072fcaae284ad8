-- Tables 1 and 2. A median with no tolerance of its own is held to one posterior SD, read from its printed interval.
-- A bound is held to the SD on its own side, as the intervals are skewed.
with figures as (
    select
        printed_id, stock_id, quantity, site_id, statistic, value,
        max(value) filter (where statistic = 'value') over one_cell as median,
        (max(value) over one_cell - min(value) over one_cell) / 3.92 as standard_deviation
    from printed
    where table_ref in ('Table 1', 'Table 2')
    window one_cell as (partition by file_id, row_number, column_number)
)

select
    figures.printed_id,
    case figures.statistic when 'lower' then fitted.lower when 'upper' then fitted.upper else fitted.estimate end
        as reproduced,
    case
        when figures.statistic <> 'value' then abs(figures.value - figures.median) / 1.96
        when figures.quantity = 's_msy' then 0.06 * figures.value
        when figures.quantity = 'ln_alpha' then 0.15
        when figures.quantity = 'beta' then 0.12 * figures.value
        when figures.quantity = 'phi' then 0.1
        when figures.quantity = 'sigma' then 0.08
        when figures.quantity = 'observability' then 0.07
        else figures.standard_deviation
    end as tolerance
from figures
inner join results.parameter_estimate as fitted
    on
        figures.stock_id = fitted.stock_id and figures.quantity = fitted.parameter
        and coalesce(figures.site_id, '') = coalesce(fitted.term, '')
where fitted.fit_id in (select fit_id from results.analysis where analysis = 'reimer-2020-state-space')
