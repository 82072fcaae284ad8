-- Sampled fish added up by day, so that no other view reads them one by one. Implausible lengths are left out.
-- Where the stock's counts cross New Year, a dated fish belongs to their season.
-- Grain: source, stock, site, method, year, date, stratum, age class, sex.
-- Stored: yes.
with winters as (
    select
        source_id, stock_id,
        first(first_month order by site_id, method) as first_month,
        first(is_named_for_end order by site_id, method) as is_named_for_end
    from staging.winter_season
    group by source_id, stock_id
),

plausible as (
    select
        source_id, stock_id, site_id, method,
        cast(coalesce(
            year(date) + cast(month(date) >= first_month as integer) - cast(not is_named_for_end as integer), year
        ) as integer) as year,
        date, stratum, age_class, sex,
        case
            when length >= (select value from core.setting where name = 'shortest_length')
                and length <= (select value from core.setting where name = 'longest_length') then length
        end as length
    from core.fish
    left join winters using (source_id, stock_id)
)

select
    source_id,
    stock_id,
    site_id,
    method,
    regexp_matches(
        coalesce(method, ''), 'harvest|catch|^com|^sub|sport|recreat|creel|personal|troll|fishery|^test'
    ) as is_catch,
    year,
    date,
    stratum,
    age_class,
    sex,
    count(*) as class_samples,
    count(length) as measured_samples,
    sum(length) as length_sum,
    sum(length * length) as length_squares,
    min(length) as min_length,
    max(length) as max_length
from plausible
group by source_id, stock_id, site_id, method, year, date, stratum, age_class, sex
