-- The strata by which each sample was weighted: their days, their passage and their sampled fish. Each breakdown has
-- its own, as it counts only the fish whose class is known.
-- Grain: source, stock, site, method, year, breakdown, stratum.
-- Group: samples.
-- Current for: age_samples.
select
    source_id,
    stock_id,
    site_id,
    method,
    year,
    breakdown,
    stratum,
    stratified_by,
    min(stratum_start) as stratum_start,
    max(stratum_end) as stratum_end,
    min(date) as first_sample_date,
    max(date) as last_sample_date,
    cast(sum(samples) as bigint) as samples,
    max(stratum_passage) as stratum_passage
from staging.sample_stratum
group by source_id, stock_id, site_id, method, year, breakdown, stratum, stratified_by
