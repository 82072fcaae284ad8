-- Tables 1 and 2, and Figure 2. Runs and escapements are held to 0.02%, k to 0.1, m to 0.06 and q to 0.5%.
-- The report read its bounds off a coarse grid (every bound of a run is a multiple of 5,000), so they are held
-- to 5,000 fish, or 4% for k and 6% for q. Its CVs are whole percentages worked from those bounds, so they are
-- held to their rounding plus the effect of that much error in the interval's width.
with fit as (
    select fit_id from results.analysis where analysis = 'bue-2012-reconstruction'
),

estimates as (
    select quantity, cast(year as varchar) as term, estimate, standard_error, lower, upper
    from results.run_estimate natural join fit
    union all
    select parameter, term, estimate, standard_error, lower, upper
    from results.parameter_estimate natural join fit
),

cells as (
    select
        printed_id,
        quantity,
        statistic,
        value,
        case series
            when 'unrestricted-gear' then 'unrestricted'
            when 'restricted-1976-1984' then 'restricted-old'
            when 'restricted-1985-2011' then 'restricted'
            else concat_ws(':', method, site_id, year)
        end as term,
        case quantity when 'k' then 0.04 when 'q' then 0.06 end as bound_share
    from printed
    where table_ref in ('Table 1', 'Table 2')
)

select
    cells.printed_id,
    case cells.statistic
        when 'lower' then estimates.lower
        when 'upper' then estimates.upper
        when 'cv' then 100 * estimates.standard_error / estimates.estimate
        else estimates.estimate
    end as reproduced,
    case
        when cells.statistic in ('lower', 'upper') then coalesce(cells.bound_share * cells.value, 5000)
        when cells.statistic = 'cv' then 0.5 + 100 * coalesce(cells.bound_share, 5000 / estimates.estimate) / 3.92
        when cells.quantity = 'k' then 0.1
        when cells.quantity = 'm' then 0.06
        when cells.quantity = 'q' then 0.005 * cells.value
        else 0.0002 * cells.value
    end as tolerance
from cells
inner join estimates using (quantity, term)
union all
select printed.printed_id, diagnostic.value, 0.0005
from printed
inner join results.diagnostic as diagnostic
    on printed.method = diagnostic.term and diagnostic.name = 'mean_variance_coefficient'
inner join fit on diagnostic.fit_id = fit.fit_id
where printed.table_ref = 'Figure 2'
