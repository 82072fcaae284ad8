-- Which fisheries and sites a source's ages came from. `age_basis` is null where the source cannot be read.
-- Grain: source, stock, year, fishery, site, method.
-- Group: ages.
-- Current for: age_sources.
select
    source_id,
    stock_id,
    year,
    fishery,
    site_id,
    method,
    case value when 0 then 'none' when 1 then 'sampled' when 2 then 'mean' when 3 then 'partly sampled' end as age_basis
from core.observation
where quantity = 'age_source_code' and statistic = 'value'
