-- Mean total age of each year's escapement. A plus group counts at its lowest age. A year has no row when the
-- ages and sexes that it lacks usually hold more than the setting `incomplete_share` of the escapement.
-- Grain: source, stock, year.
-- Group: ages.
-- Current for: production.
-- Stored: yes.
with cells as (
    select
        cell.source_id,
        cell.stock_id,
        cell.year,
        cell.age_class,
        cell.sex,
        age.total_age,
        cell.fish,
        cell.is_imputed,
        bool_or(cell.sex is not null) over (partition by cell.source_id, cell.stock_id, cell.year) as has_sexes
    from staging.escapement_cell as cell
    inner join core.age_class as age on cell.age_class = age.age_class
    where cell.fish is not null and age.total_age is not null
),

-- Years with sexes and years without are each held to their own kind.
weighed as (
    select
        source_id, stock_id, year, sex, total_age, fish, is_imputed, has_sexes,
        avg(fish) over kind as usual_fish,
        count(*) over kind as years_recorded
    from cells
    window kind as (partition by source_id, stock_id, has_sexes, age_class, sex)
),

shared as (
    select
        source_id,
        stock_id,
        year,
        sex,
        total_age,
        fish,
        is_imputed,
        usual_fish / nullif(sum(usual_fish / years_recorded) over (partition by source_id, stock_id, has_sexes), 0) as share
    from weighed
)

select
    source_id,
    stock_id,
    year,
    sum(fish * total_age) / nullif(sum(fish), 0) as mean_age,
    sum(fish * total_age) filter (where sex = 'male') / nullif(sum(fish) filter (where sex = 'male'), 0) as male_mean_age,
    sum(fish * total_age) filter (where sex = 'female') / nullif(sum(fish) filter (where sex = 'female'), 0)
        as female_mean_age,
    bool_or(is_imputed) as is_imputed
from shared
group by source_id, stock_id, year
having 1 - sum(share) < (select value from core.setting where name = 'incomplete_share')
