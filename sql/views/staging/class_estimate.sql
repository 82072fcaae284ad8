-- Each class's share of a sample and its mean length, with standard errors. Strata are weighted by their passage,
-- with the finite population correction (Cochran 1977, chapter 5); a class's mean length is a ratio of two totals.
-- A null stratum is the whole season. A row that `is_pooled` has all the ages or both the sexes of its breakdown.
-- Grain: source, stock, site, method, year, breakdown, stratum, age class, sex.
-- Stored: yes.
with placed as (
    select
        cell.source_id, cell.stock_id, cell.site_id, cell.method, cell.year, cell.breakdown, cell.is_catch,
        coalesce(day.stratified_by, 'none') as stratified_by,
        coalesce(day.stratum, '') as stratum,
        day.stratum_passage,
        case when not is_of_season then day.stratum end as own_stratum,
        case when not pools_ages then cell.age_class end as age_class,
        case when not pools_sexes then cell.sex end as sex,
        pools_ages, pools_sexes,
        cell.class_samples, cell.measured_samples, cell.length_sum, cell.length_squares, cell.min_length, cell.max_length
    from staging.sample_cell as cell
    left join staging.sample_stratum as day
        on cell.source_id = day.source_id and cell.stock_id = day.stock_id and cell.year = day.year
        and cell.site_id is not distinct from day.site_id and cell.method is not distinct from day.method
        and cell.breakdown = day.breakdown and cell.date = day.date
    cross join (values (true), (false)) as spans (is_of_season)
    cross join (values (true), (false)) as ages (pools_ages)
    cross join (values (true), (false)) as sexes (pools_sexes)
    where
        (is_of_season or day.stratum is not null)
        and (not pools_ages or cell.age_class is not null) and (not pools_sexes or cell.sex is not null)
),

cells as materialized (
    select
        source_id, stock_id, site_id, method, year, breakdown, is_catch, own_stratum,
        pools_ages or pools_sexes as is_pooled,
        dense_rank() over (
            order by source_id, stock_id, site_id, method, year, breakdown, own_stratum, pools_ages, pools_sexes
        ) as sample,
        stratified_by, stratum, stratum_passage, age_class, sex,
        sum(class_samples) as found, sum(measured_samples) as measured,
        sum(length_sum) as length_sum, sum(length_squares) as length_squares,
        min(min_length) as shortest, max(max_length) as longest
    from placed
    group by
        source_id, stock_id, site_id, method, year, breakdown, is_catch, own_stratum, pools_ages, pools_sexes,
        stratified_by, stratum, stratum_passage, age_class, sex
),

strata as (
    select
        sample, stratum, stratum_passage,
        sum(found) as n,
        coalesce(stratum_passage, n) as size,
        -- Turns a sum of squares within the stratum into the variance of its total.
        case
            when stratum_passage <= n then 0
            else size * size * (1 - coalesce(n / stratum_passage, 0)) / n / nullif(n - 1, 0)
        end as spread
    from cells
    group by sample, stratum, stratum_passage
),

seasons as (
    select
        sample, sum(n) as samples, sum(size) as total, sum(stratum_passage) as passage, count(*) as strata,
        count(spread) = count(*) as has_variance
    from strata
    group by sample
),

weighted as (
    select
        source_id, stock_id, site_id, method, is_catch, year, breakdown, sample, stratified_by, age_class, sex,
        own_stratum, is_pooled, shortest, longest, found, measured, length_sum, length_squares, n, size, spread,
        nullif(sum(measured * size / n) over one_class, 0) as measured_total,
        sum(length_sum * size / n) over one_class / measured_total as mean_length
    from cells
    inner join strata using (sample, stratum)
    window one_class as (partition by sample, age_class, sex)
),

classes as (
    select
        source_id, stock_id, site_id, method, is_catch, year, breakdown, sample, stratified_by, age_class, sex,
        own_stratum, is_pooled,
        min(shortest) as min_length,
        max(longest) as max_length,
        sum(found) as class_samples,
        sum(measured) as measured_samples,
        sum(found * size / n) as class_total,
        sqrt(sum(spread * found * (1 - found / n))) as total_error,
        max(mean_length) as class_length,
        sum(
            greatest(0, length_squares - 2 * mean_length * length_sum + measured * mean_length ^ 2
            - (length_sum - measured * mean_length) ^ 2 / n)
            * case stratified_by when 'none' then measured / nullif(measured - 1, 0) else spread end
            / measured_total ^ 2
        ) as length_variance
    from weighted
    group by
        source_id, stock_id, site_id, method, is_catch, year, breakdown, sample, stratified_by, age_class, sex,
        own_stratum, is_pooled
)

select
    source_id,
    stock_id,
    site_id,
    method,
    is_catch,
    year,
    breakdown,
    own_stratum as stratum,
    age_class,
    sex,
    is_pooled,
    cast(class_samples as bigint) as class_samples,
    cast(samples as bigint) as samples,
    class_total / total as proportion,
    case when has_variance then total_error / total end as standard_error,
    case when passage is not null then class_total end as fish,
    case when passage is not null and has_variance then total_error end as fish_standard_error,
    cast(measured_samples as bigint) as measured_samples,
    class_length as mean_length,
    case when has_variance and measured_samples > 1 then sqrt(length_variance) end as length_standard_error,
    min_length,
    max_length,
    stratified_by,
    cast(strata as integer) as strata
from classes
inner join seasons using (sample)
