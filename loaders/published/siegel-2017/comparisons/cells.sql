-- Fish by age and sex, and their sums. The inputs are printed to the fish, and the rates to 0.001:
-- each tolerance is what that rounding allows.
with run as (
    select
        stock_id, year, age_class, total_age, sex, escapement, harvest, fish, harvest_basis, exploitation_rate,
        sum(harvest) over age / nullif(sum(escapement) over age, 0) as harvest_per_spawner
    from history.run_by_age_sex
    where source_id = 'siegel-2017'
    window age as (partition by stock_id, year, age_class)
),

cells as (
    select
        stock_id,
        age_class,
        sex,
        unnest(['escapement', 'harvest_at_age', 'run_at_age', 'recruits_at_age']) as cell_quantity,
        unnest(['escapement', 'harvest', 'total_run', 'recruits']) as sum_quantity,
        unnest([year, year, year, year - total_age]) as year,
        unnest([escapement, harvest, fish, fish]) as fish,
        case
            when stock_id = 'andreafsky-chinook' then 1.5 + 0.5 * coalesce(harvest_per_spawner, 0)
            when harvest_basis = 'exploitation_rate' and escapement > 0
                then 0.5 + 0.5 / (1 - exploitation_rate) + 0.0005 * escapement / (1 - exploitation_rate) ** 2
            when fish > 0 then 1.5
            else 0.5
        end as tolerance
    from run
),

figures as (
    select stock_id, cell_quantity as quantity, year, age_class, sex, fish, tolerance from cells
    union all
    select
        stock_id, sum_quantity, year, null, sex, sum(fish),
        case
            when stock_id = 'andreafsky-chinook' or sum_quantity = 'escapement' then 4
            else sum(tolerance) filter (where fish > 0)
        end
    from cells
    group by grouping sets ((stock_id, sum_quantity, year, sex), (stock_id, sum_quantity, year))
    having grouping(sex) = 1 or sex is not null
)

select printed.printed_id, figures.fish as reproduced, figures.tolerance
from printed
inner join figures
    on printed.stock_id = figures.stock_id and printed.quantity = figures.quantity and printed.year = figures.year
    and printed.age_class is not distinct from figures.age_class and printed.sex is not distinct from figures.sex
where printed.table_ref not in ('Table S.A.6', 'Table S.A.12')
union all
-- Three zeros are printed for return years outside the data. Such a cell adds nothing to its brood here either.
select printed.printed_id, 0, 0
from printed
inner join core.age_class as age using (age_class)
where printed.quantity = 'recruits_at_age' and not exists (
    select 1 from run where run.stock_id = printed.stock_id and run.year = printed.year + age.total_age
)
