-- Sampled fish added up by day, so that no other view reads them one by one. Implausible lengths are left out.
-- Grain: source, stock, site, method, year, date, stratum, age class, sex.
-- Stored: yes.
with plausible as (
    select
        source_id, stock_id, site_id, method, year, date, stratum, age_class, sex,
        case
            when length >= (select value from core.setting where name = 'shortest_length')
                and length <= (select value from core.setting where name = 'longest_length') then length
        end as length
    from core.fish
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
    sum(length * length) as length_squares
from plausible
group by source_id, stock_id, site_id, method, year, date, stratum, age_class, sex
