-- Tables S.A.6 and S.A.12. Kogrukluk's recruits carry the rounding of its rates, which comes to 0.15%.
with yearly as (
    select
        stock_id,
        brood_year as year,
        null as sex,
        unnest(['escapement', 'recruits', 'recruits_per_spawner']) as quantity,
        unnest([spawners, case when is_complete then recruits end, recruits_per_spawner]) as value,
        unnest([
            case stock_id when 'andreafsky-chinook' then 4 else 0.5 end,
            case stock_id when 'andreafsky-chinook' then 4 else 0.0015 * recruits end,
            0.015
        ]) as tolerance
    from history.spawner_recruit
    where source_id = 'siegel-2017'
    union all
    select
        stock_id, year, unnest([null, 'male', 'female']), 'spawner_age',
        unnest([mean_age, male_mean_age, female_mean_age]), 0.01
    from history.spawner_age
    where source_id = 'siegel-2017'
    union all
    select
        stock_id, brood_year, unnest([null, 'male', 'female']), 'recruit_age',
        unnest([mean_age, male_mean_age, female_mean_age]), 0.01
    from history.recruit_age
    where source_id = 'siegel-2017'
),

figures as (
    select stock_id, quantity, sex, year, avg(value) as value, avg(tolerance) as tolerance
    from yearly
    where value is not null
    group by grouping sets ((stock_id, quantity, sex, year), (stock_id, quantity, sex))
)

select printed.printed_id, figures.value as reproduced, figures.tolerance
from printed
inner join figures
    on printed.stock_id = figures.stock_id and printed.quantity = figures.quantity
    and printed.year is not distinct from figures.year and printed.sex is not distinct from figures.sex
where printed.table_ref in ('Table S.A.6', 'Table S.A.12')
