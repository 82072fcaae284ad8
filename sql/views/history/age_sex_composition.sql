-- Each age and sex's share of the sampled fish that have both, and its mean length.
-- `fish` is the class's part of the passage, where the source has daily counts.
-- Grain: source, stock, site, method, year, age class, sex.
-- Group: samples.
-- Current for: age_samples.
select
    source_id,
    stock_id,
    site_id,
    method,
    year,
    age_class,
    total_age,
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
inner join core.age_class using (age_class)
where breakdown = 'age_sex'
