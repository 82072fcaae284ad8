-- The whole stock's escapement and run: as given, else as an independent estimate, else as the sum of a whole year's
-- ages. No fit's output is among them.
-- Grain: source, stock, quantity, year.
with candidates as (
    select source_id, stock_id, quantity, year, fish, cv, 1 as precedence
    from staging.measured_fish where quantity in ('escapement', 'total_run')
    union all
    select source_id, stock_id, 'total_run', year, fish, standard_error / nullif(fish, 0), 2
    from history.independent_run where is_default
    union all
    -- A sum in a fixed order has the same last digit every time, so that a sampler repeats its draws.
    select source_id, stock_id, 'total_run', year, sum(fish order by fish), null, 3
    from staging.measured_run_at_age group by source_id, stock_id, year
    union all
    select source_id, stock_id, 'escapement', year, sum(value order by value), null, 3
    from staging.reported_age where quantity = 'escapement_at_age' and is_whole group by source_id, stock_id, year
)

select
    source_id,
    stock_id,
    quantity,
    year,
    fish,
    cv
from candidates
qualify precedence = min(precedence) over (partition by source_id, stock_id, quantity, year)
