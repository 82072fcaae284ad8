-- Every measure of a stock's abundance, once each. A run with no error of its own is left out where the year has both
-- escapement and harvest, as it only repeats their sum. Only a count that is a sum of days has `missed_days`,
-- or the `days_cv` of its missed and expanded days.
-- Grain: source, stock, quantity, year, site, method.
select
    source_id,
    stock_id,
    quantity,
    year,
    site_id,
    method,
    fish,
    cv,
    null as missed_days,
    cast(null as double) as days_cv
from staging.measured_fish where quantity in ('large_fish_run', 'site_count')
union all
select source_id, stock_id, 'site_count', year, site_id, method, fish, null, case origin when 'derived' then missed_days end, cv
from history.escapement_count where origin <> 'input'
union all
select source_id, stock_id, quantity, year, null, null, fish, cv, null, null
from staging.measured_total
left join (select source_id, stock_id, year, fish as harvest from staging.measured_harvest where quantity = 'harvest')
    using (source_id, stock_id, year)
qualify not (
    quantity = 'total_run' and cv is null and harvest is not null
    and bool_or(quantity = 'escapement') over (partition by source_id, stock_id, year)
)
