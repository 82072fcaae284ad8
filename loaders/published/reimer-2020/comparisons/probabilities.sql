-- The text's chances, in percent, that an escapement gives 80% of the maximum yield (Eq. 29) or of the maximum
-- recruitment, which is the curve's height at 1 / beta (Eq. 31). They are held to their Monte Carlo error and rounding.
with outcomes as (
    select
        printed.printed_id,
        printed.rounding + monte_carlo_tolerance(sqrt(printed.value * (100 - printed.value))) as tolerance,
        cast(replace(printed.series, '-', '') as double) as spawners,
        spawners * exp(draw.ln_alpha_corrected - draw.beta * spawners) as recruits,
        case printed.quantity
            when 'optimal_yield' then recruits - spawners >= 0.8 * draw.msy
            else recruits >= 0.8 * exp(draw.ln_alpha_corrected - 1) / draw.beta
        end as is_reached
    from printed
    inner join results.draw as draw using (stock_id)
    where
        printed.quantity in ('optimal_yield', 'optimal_recruitment')
        and draw.fit_id in (select fit_id from results.analysis where analysis = 'reimer-2020-state-space')
)

select printed_id, 100 * count(*) filter (where is_reached) / count(*) as reproduced, tolerance
from outcomes
group by printed_id, tolerance
