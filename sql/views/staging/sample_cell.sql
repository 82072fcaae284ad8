-- The sampled fish that count in each breakdown: the aged, the sexed, those that are both, and all.
-- Grain: source, stock, site, method, year, breakdown, date, stratum, and the tally's age class and sex.
select
    tally.source_id,
    tally.stock_id,
    tally.site_id,
    tally.method,
    tally.is_catch,
    tally.year,
    way.breakdown,
    tally.date,
    tally.stratum,
    case when way.by_age then tally.age_class end as age_class,
    case when way.by_sex then tally.sex end as sex,
    tally.class_samples,
    tally.measured_samples,
    tally.length_sum,
    tally.length_squares,
    tally.min_length,
    tally.max_length
from staging.fish_tally as tally
cross join (
    values ('age', true, false), ('sex', false, true), ('age_sex', true, true), ('all', false, false)
) as way (breakdown, by_age, by_sex)
where (tally.age_class is not null or not way.by_age) and (tally.sex is not null or not way.by_sex)
