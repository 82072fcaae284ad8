-- The latest generation's spawners against a lower and an upper benchmark, with the chance of each zone.
-- Grain: fit, stock, brood line.
-- Group: goals.
-- Current fit: status.
select
    fit.source_id,
    result.stock_id,
    fit.fit_id,
    result.brood_line,
    result.benchmark_basis,
    result.generation_start,
    result.generation_end,
    result.generation_mean,
    result.lower_benchmark,
    result.upper_benchmark,
    result.zone,
    result.chance_red,
    result.chance_amber,
    result.chance_green,
    result.draws_fit_id
from results.biological_status as result
inner join results.fit as fit on result.fit_id = fit.fit_id
