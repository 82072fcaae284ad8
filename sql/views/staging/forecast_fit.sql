-- Each fit, with the level of its intervals if it is a forecast.
-- Grain: fit.
select
    source_id,
    fit_id,
    model,
    try_cast(regexp_extract(options, '"interval":([^,}]+)', 1) as double) as interval_level
from results.fit
