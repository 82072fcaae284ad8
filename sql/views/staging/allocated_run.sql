-- The rows of history.run_by_age_sex: each age's harvest by the first basis that it has, then split between the sexes.
-- Grain: source, stock, year, age class, sex.
-- Reads fit: harvest-allocation.
-- Stored: yes.
with entries as (
    select source_id, stock_id, year, age_class, coalesce(sex, 'unsexed') as what, fish as value, is_imputed
    from staging.escapement_cell
    union all
    select
        source_id, stock_id, year, age_class,
        unnest(['harvest', 'male_harvest', 'female_harvest', 'whole']),
        unnest([harvest, male_harvest, female_harvest, cast(has_all_ages as double)]),
        is_imputed
    from staging.given_harvest
    union all
    select source_id, stock_id, year, age_class, 'rate', value, false
    from core.observation
    where quantity = 'exploitation_rate' and statistic = 'value'
    union all
    select
        source_id, stock_id, year, age_class,
        unnest(['per_spawner', 'spawners']), unnest([harvest_per_spawner, escapement]), false
    from staging.district_harvest
),

ages as (
    select
        source_id,
        stock_id,
        year,
        age_class,
        max(value) filter (where what = 'male') as male_cell,
        max(value) filter (where what = 'female') as female_cell,
        max(value) filter (where what = 'unsexed') as unsexed_cell,
        max(value) filter (where what = 'harvest') as given,
        max(value) filter (where what = 'male_harvest') as given_males,
        max(value) filter (where what = 'female_harvest') as given_females,
        max(value) filter (where what = 'rate') as rate,
        max(value) filter (where what = 'per_spawner') as per_spawner,
        max(value) filter (where what = 'spawners') as given_spawners,
        bool_or(what = 'whole' and value = 1) as has_all_ages,
        bool_or(is_imputed) as is_imputed
    from entries
    group by source_id, stock_id, year, age_class
),

-- An age or sex that a stock never records holds no fish. One that it records in other years is missing.
framed as (
    select
        source_id,
        stock_id,
        year,
        age_class,
        rate,
        given,
        given_males,
        given_females,
        per_spawner,
        unsexed_cell,
        bool_or(is_imputed) over season as is_imputed,
        count(coalesce(male_cell, female_cell)) over season > 0 as has_sexes,
        count(coalesce(male_cell, female_cell, unsexed_cell)) over age = 0 as is_never_seen,
        coalesce(male_cell, case when count(male_cell) over age = 0 or unsexed_cell is not null then 0 end) as males,
        coalesce(female_cell, case when count(female_cell) over age = 0 or unsexed_cell is not null then 0 end) as females,
        case
            when has_sexes then males + females + coalesce(unsexed_cell, 0)
            when count(unsexed_cell) over season > 0
                then coalesce(unsexed_cell, case when is_never_seen then 0 end)
        end as spawned,
        given_spawners,
        sum(male_cell) over age as pooled_males,
        sum(female_cell) over age as pooled_females,
        count(rate) over season > 0 as has_rates,
        bool_or(has_all_ages) over season or (count(given) over season > 0 and count(given) over age = 0) as is_uncaught,
        count(per_spawner) over season > 0 and count(per_spawner) over age = 0 as is_never_in_district
    from ages
    window season as (partition by source_id, stock_id, year), age as (partition by source_id, stock_id, age_class)
    qualify count(coalesce(male_cell, female_cell, rate, per_spawner)) over (partition by source_id, stock_id) > 0
),

rules as (
    select preferred.source_id, preferred.stock_id, harvest_basis, unrated_ages, no_escapement_split, unseen_age_sex
    from results.preferred_fit as preferred
    inner join results.harvest_rule as rule on preferred.fit_id = rule.fit_id and preferred.stock_id = rule.stock_id
    where preferred.purpose = 'harvest-allocation'
),

harvested as (
    select
        source_id,
        stock_id,
        year,
        age_class,
        is_imputed,
        has_sexes,
        males,
        females,
        unsexed_cell,
        spawned,
        coalesce(
            given_spawners, case when count(spawned) over season = count(*) over season then sum(spawned) over season end
        ) as spawners,
        coalesce(harvest_basis, 'any') as allowed,
        has_rates and allowed in ('any', 'exploitation_rate') as uses_rates,
        case
            when given is not null and allowed in ('any', 'harvest_at_age') then 'harvest_at_age'
            when uses_rates then 'exploitation_rate'
            when (per_spawner is not null or is_never_in_district) and allowed in ('any', 'district_harvest')
                then 'district_harvest'
            when is_uncaught and allowed in ('any', 'harvest_at_age') then 'harvest_at_age'
        end as basis,
        case basis
            when 'harvest_at_age' then coalesce(given, 0)
            when 'district_harvest' then coalesce(per_spawner, 0) * spawners
            when 'exploitation_rate' then case
                when rate < 1 then spawned * rate / (1 - rate)
                when rate is null and (spawned = 0 or unrated_ages = 'zero') then 0
            end
        end as caught,
        case when basis = 'harvest_at_age' then coalesce(given_males, 0) else 0 end as caught_males,
        case when basis = 'harvest_at_age' then coalesce(given_females, 0) else 0 end as caught_females,
        coalesce(pooled_males, 0) + coalesce(pooled_females, 0) as pooled,
        case
            when spawned > 0 then [males / spawned, females / spawned, coalesce(unsexed_cell, 0) / spawned]
            when pooled > 0 and coalesce(no_escapement_split, 'pooled') = 'pooled'
                then [coalesce(pooled_males, 0) / pooled, coalesce(pooled_females, 0) / pooled, 0]
            when pooled = 0 and unseen_age_sex = 'male' then [1, 0, 0]
            when pooled = 0 and unseen_age_sex = 'female' then [0, 1, 0]
            else [0, 0, 1]
        end as shares
    from framed
    left join rules using (source_id, stock_id)
    window season as (partition by source_id, stock_id, year)
),

sexes as (
    select
        source_id,
        stock_id,
        year,
        age_class,
        is_imputed,
        has_sexes,
        basis,
        spawned,
        caught,
        greatest(caught - caught_males - caught_females, 0) as unsplit,
        unnest(['male', 'female', null]) as sex,
        unnest([males, females, coalesce(unsexed_cell, 0)]) as sex_spawned,
        unnest([caught_males, caught_females, 0]) as sex_caught,
        unnest(shares) as share
    from harvested
)

select
    sexes.source_id,
    sexes.stock_id,
    sexes.year,
    sexes.age_class,
    age.total_age,
    sexes.sex,
    cast(case when has_sexes then sex_spawned else spawned end as double) as escapement,
    cast(
        case
            when not has_sexes then caught
            when caught is not null and spawned is not null then sex_caught + unsplit * share
        end as double
    ) as harvest,
    escapement + harvest as fish,
    harvest / nullif(fish, 0) as exploitation_rate,
    case when harvest is not null then basis end as harvest_basis,
    sexes.is_imputed
from sexes
inner join core.age_class as age on sexes.age_class = age.age_class
where case when has_sexes then sexes.sex is not null or escapement > 0 or harvest > 0 else sexes.sex is null end
