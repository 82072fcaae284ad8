-- The projects whose season crosses New Year: they counted in a December and in the January after it, and the two
-- months round some other first of the month are far quieter. The season starts there. It is named for the year in
-- which it ends, unless more than twice as many of its months with fish come before New Year as after.
-- Grain: source, stock, site, method.
-- Stored: yes.
with months as (
    select
        source_id, stock_id, site_id, method, month(date) as month,
        -- A counted day weighs a little even with no fish, so that the season's quiet ends stay with it.
        coalesce(sum(abs(fish) + 0.01), 0) as weight,
        list(distinct year(date) + cast(month(date) = 12 as integer)) filter (where fish is not null) as winters
    from staging.listed_day
    group by source_id, stock_id, site_id, method, month(date)
),

projects as (
    select
        source_id, stock_id, site_id, method,
        sum(weight) as whole_weight,
        sum(weight) filter (where month in (12, 1)) as new_year_weight
    from months
    group by source_id, stock_id, site_id, method
    having len(list_intersect(max(winters) filter (where month = 12), max(winters) filter (where month = 1))) > 0
),

breaks as (
    select
        source_id, stock_id, site_id, method, whole_weight, new_year_weight, first_month,
        coalesce(sum(weight) filter (where month in (first_month - 1, first_month)), 0) as break_weight
    from projects
    inner join months using (source_id, stock_id, site_id, method)
    cross join (select unnest(generate_series(2, 12)) as first_month)
    group by source_id, stock_id, site_id, method, whole_weight, new_year_weight, first_month
),

quietest as (
    select
        source_id, stock_id, site_id, method, whole_weight,
        first(first_month order by break_weight, abs(first_month - 7), first_month) as first_month
    from breaks
    where 10 * break_weight < new_year_weight
    group by source_id, stock_id, site_id, method, whole_weight
)

select
    source_id,
    stock_id,
    site_id,
    method,
    cast(first_month as integer) as first_month,
    count(*) filter (where month >= first_month) <= 2 * count(*) filter (where month < first_month) as is_named_for_end
from quietest
inner join months using (source_id, stock_id, site_id, method)
where 100 * weight >= whole_weight
group by source_id, stock_id, site_id, method, first_month
