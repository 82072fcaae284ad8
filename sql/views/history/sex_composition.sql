-- Each sex's share of the sexed fish in a season's samples, and its mean length.
-- `fish` is the class's part of the passage, where the source has daily counts.
-- Grain: source, stock, site, method, year, sex.
-- Group: samples.
-- Current for: age_samples.
select
    source_id,
    stock_id,
    site_id,
    method,
    year,
    sex,
    class_samples,
    samples,
    proportion,
    standard_error,
    fish,
    fish_standard_error,
    mean_length,
    length_standard_error,
    stratified_by,
    strata
from staging.sample_estimate
where breakdown = 'sex'
