-- The season's table of age, sex and length, among the fish of which both the age and the sex are known (or the one
-- that a sample records). A null stratum is the whole season, a null sex both sexes and a null age class all ages, so
-- add up only the rows that are not `is_total`. The 95% bounds are Wilson's, at the effective sample size.
-- Grain: source, stock, site, method, year, stratum, sex, age class.
-- Group: samples.
-- Current for: age_samples.
with finest as (
    select
        source_id, stock_id, site_id, method, year,
        arg_min(breakdown, list_position(['age_sex', 'age', 'sex', 'all'], breakdown)) as breakdown
    from staging.class_estimate
    group by source_id, stock_id, site_id, method, year
),

classes as (
    select
        class.source_id, class.stock_id, class.site_id, class.method, class.year, class.breakdown, stratum, sex,
        age_class, stratified_by, is_pooled, class_samples, samples, proportion, standard_error, fish,
        fish_standard_error, measured_samples, mean_length, length_standard_error, min_length, max_length,
        case
            when sex is null and age_class is null then 0
            when standard_error = 0 then 1.959964 ^ 2 / samples
            else (1.959964 * standard_error) ^ 2 / (proportion * (1 - proportion))
        end as width,
        sqrt(greatest(width * proportion * (1 - proportion), 0) + width ^ 2 / 4) as reach,
        (proportion + width / 2 - reach) / (1 + width) as lower,
        (proportion + width / 2 + reach) / (1 + width) as upper
    from staging.class_estimate as class
    inner join finest
        on class.source_id = finest.source_id and class.stock_id = finest.stock_id and class.year = finest.year
        and class.site_id is not distinct from finest.site_id and class.method is not distinct from finest.method
        and class.breakdown = finest.breakdown
)

select
    source_id,
    stock_id,
    site_id,
    method,
    year,
    stratum,
    sex,
    age_class,
    total_age,
    is_pooled or (stratum is null and stratified_by <> 'none') as is_total,
    class_samples,
    samples,
    proportion,
    standard_error,
    lower,
    upper,
    fish,
    fish_standard_error,
    fish / nullif(proportion, 0) * lower as fish_lower,
    fish / nullif(proportion, 0) * upper as fish_upper,
    measured_samples,
    mean_length,
    length_standard_error,
    min_length,
    max_length,
    breakdown,
    stratified_by
from classes
left join core.age_class using (age_class)
