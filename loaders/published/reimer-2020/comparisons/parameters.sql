-- Tables 1 and 2, each figure held to its Monte Carlo error and rounding. A median's SD is read from its printed
-- interval, and a bound's from its own side, as the intervals are skewed: on the log scale where they have a long upper tail.
-- The report gives its Dirichlet dispersions under 30 effective draws.
with figures as (
    select
        printed_id, stock_id, quantity, site_id, statistic, value, rounding,
        max(value) filter (where statistic = 'value') over one_cell as median,
        (max(value) over one_cell - min(value) over one_cell) / 3.92 as standard_deviation
    from printed
    where table_ref in ('Table 1', 'Table 2')
    window one_cell as (partition by file_id, row_number, column_number)
),

spreads as (
    select
        printed_id, stock_id, quantity, site_id, statistic, rounding,
        case
            when statistic = 'value' then spread_of_median(standard_deviation)
            when statistic = 'upper' and quantity not in ('phi', 'ln_alpha', 'u_msy', 'observability')
                then spread_of_bound(value * ln(value / median) / 1.96)
            else spread_of_bound(abs(value - median) / 1.96)
        end as spread
    from figures
)

select
    spreads.printed_id,
    case spreads.statistic when 'lower' then fitted.lower when 'upper' then fitted.upper else fitted.estimate end
        as reproduced,
    spreads.rounding + case
        when spreads.quantity in ('d_age', 'd_composition', 'b_survey')
            then monte_carlo_tolerance(spreads.spread, printed_draws := 30)
        else monte_carlo_tolerance(spreads.spread)
    end as tolerance
from spreads
inner join results.parameter_estimate as fitted
    on
        spreads.stock_id = fitted.stock_id and spreads.quantity = fitted.parameter
        and coalesce(spreads.site_id, '') = coalesce(fitted.term, '')
where fitted.fit_id in (select fit_id from results.analysis where analysis = 'reimer-2020-state-space')
