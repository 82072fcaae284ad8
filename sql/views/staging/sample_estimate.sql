-- Each class's share of a whole season's sample and its mean length, with standard errors.
-- Grain: source, stock, site, method, year, breakdown, age class, sex.
-- Stored: yes.
select
    source_id,
    stock_id,
    site_id,
    method,
    is_catch,
    year,
    breakdown,
    age_class,
    sex,
    class_samples,
    samples,
    proportion,
    standard_error,
    fish,
    fish_standard_error,
    measured_samples,
    mean_length,
    length_standard_error,
    stratified_by,
    strata
from staging.class_estimate
where stratum is null and not is_pooled
