-- Each season's sample: how many fish it has, how many are unaged, and the mean length of them all.
-- Grain: source, stock, site, method, year.
-- Group: samples.
-- Current for: age_samples.
select
    source_id,
    stock_id,
    site_id,
    method,
    year,
    cast(max(samples) as bigint) as samples,
    cast(max(samples) - sum(case breakdown when 'age' then class_samples else 0 end) as bigint) as unaged_samples,
    max(measured_samples) as measured_samples,
    max(mean_length) filter (where breakdown = 'all') as mean_length,
    max(length_standard_error) filter (where breakdown = 'all') as length_standard_error,
    max(stratified_by) filter (where breakdown = 'all') as stratified_by
from staging.sample_estimate
group by source_id, stock_id, site_id, method, year
