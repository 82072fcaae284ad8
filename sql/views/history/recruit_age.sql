-- Mean total age of the recruits of each complete brood. A plus group counts at its lowest age. The sexes have
-- means only where all but the setting `incomplete_share` of the brood has a sex.
-- Grain: source, stock, brood year.
-- Group: ages.
-- Current for: production.
with broods as (
    select
        source_id,
        stock_id,
        brood_year,
        sum(fish) filter (where total_age is not null) as aged_fish,
        sum(fish * total_age) / nullif(aged_fish, 0) as mean_age,
        bool_or(is_imputed) as is_imputed
    from history.brood_table
    left join staging.age_share using (source_id, stock_id, age_class)
    left join staging.fitted_brood as fitted using (source_id, stock_id, brood_year)
    group by source_id, stock_id, brood_year
    -- Not `spawner_recruit.is_complete`: a fit's recruits can complete a brood whose ages are still lacking.
    having
        aged_fish is not null
        and greatest(1 - coalesce(sum(share), 0), max(fitted.missing_share) filter (where origin = 'fit'))
        < (select value from core.setting where name = 'incomplete_share')
),

sexed as (
    select
        source_id,
        stock_id,
        brood_year,
        sum(fish) as fish,
        sum(fish * total_age) filter (where sex = 'male') / nullif(sum(fish) filter (where sex = 'male'), 0) as males,
        sum(fish * total_age) filter (where sex = 'female') / nullif(sum(fish) filter (where sex = 'female'), 0) as females
    from history.brood_table_by_sex
    where sex is not null
    group by source_id, stock_id, brood_year
),

judged as (
    select
        source_id,
        stock_id,
        brood_year,
        broods.mean_age,
        sexed.males,
        sexed.females,
        broods.is_imputed,
        1 - sexed.fish / nullif(broods.aged_fish, 0) < (select value from core.setting where name = 'incomplete_share') as has_sexes
    from broods
    left join sexed using (source_id, stock_id, brood_year)
)

select
    source_id,
    stock_id,
    brood_year,
    mean_age,
    case when has_sexes then males end as male_mean_age,
    case when has_sexes then females end as female_mean_age,
    is_imputed
from judged
