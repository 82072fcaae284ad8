-- Spawners and their recruits. An incomplete brood shows the recruits so far, and no ratio: for sums
-- and means, use `complete_spawners` and `complete_recruits`, which leave it out. A brood is
-- complete when the ages that it lacks usually hold less than the setting `incomplete_share` of it, or
-- when the stock's recruits are given without ages. A fit that estimates recruits supplies its median
-- where the source has none, or cannot complete a brood that has returned; in an incomplete brood, that
-- median includes the ages that the fit only predicts.
-- Grain: source, stock, brood year.
-- Group: core.
-- Current for: production.
-- Adds up: spawners, recruits by brood_year.
-- Stored: yes.
with aged as (
    select
        brood.source_id,
        brood.stock_id,
        brood.brood_year,
        sum(brood.fish) as recruits,
        greatest(1 - coalesce(sum(ages.share), 0), 0) as missing_share,
        bool_or(brood.is_imputed) as is_imputed,
        case when bool_or(brood.origin = 'fit') then 'fit' else 'derived' end as origin
    from history.brood_table as brood
    left join staging.age_share as ages
        on brood.source_id = ages.source_id and brood.stock_id = ages.stock_id and brood.age_class = ages.age_class
    group by brood.source_id, brood.stock_id, brood.brood_year
),

given as (
    select source_id, stock_id, year as brood_year, recruits from staging.reported_total where recruits is not null
),

spawned as (
    select source_id, stock_id, year as brood_year, fish as spawners, origin from history.escapement
),

broods as (
    select
        source_id,
        stock_id,
        brood_year,
        spawned.spawners,
        spawned.origin as spawners_origin,
        -- Beside a brood table, a total of zero with no age behind it stands for a brood not yet returned.
        case
            when aged.recruits is null and count(aged.recruits) over (partition by source_id, stock_id) > 0
                then nullif(given.recruits, 0)
            else given.recruits
        end as given_recruits,
        aged.recruits as aged_recruits,
        aged.missing_share,
        aged.is_imputed,
        aged.origin as aged_origin
    from spawned
    full join aged using (source_id, stock_id, brood_year)
    full join given using (source_id, stock_id, brood_year)
),

judged as (
    select
        source_id,
        stock_id,
        brood_year,
        spawners,
        spawners_origin,
        -- A given total also holds minor ages that have no column, but not the cells imputed since.
        given_recruits is not null and not coalesce(is_imputed, false) as is_total_given,
        case when is_total_given then given_recruits else aged_recruits end as recruits,
        coalesce(
            missing_share < (select value from core.setting where name = 'incomplete_share'),
            given_recruits is not null
        ) as is_complete,
        missing_share,
        is_imputed,
        case when is_total_given then 'input' else aged_origin end as recruits_origin
    from broods
),

fitted as (
    select
        source_id,
        stock_id,
        brood_year,
        recruits,
        missing_share,
        missing_share < (select value from core.setting where name = 'incomplete_share') as is_complete
    from staging.fitted_brood
),

filled as (
    select
        source_id,
        stock_id,
        brood_year,
        judged.spawners,
        judged.spawners_origin,
        fitted.recruits is not null and case coalesce(judged.recruits_origin, 'fit')
            when 'fit' then true
            when 'derived' then fitted.is_complete and not judged.is_complete
            else false
        end as is_fitted,
        case when is_fitted then fitted.recruits else judged.recruits end as recruits,
        case when is_fitted then fitted.is_complete else judged.is_complete end as is_complete,
        case when is_fitted then fitted.missing_share else judged.missing_share end as missing_share,
        judged.is_imputed and not is_fitted as is_imputed,
        case when is_fitted then 'fit' else judged.recruits_origin end as recruits_origin
    from judged
    full join fitted using (source_id, stock_id, brood_year)
)

select
    source_id,
    stock_id,
    brood_year,
    spawners,
    recruits,
    case when is_complete then recruits / nullif(spawners, 0) end as recruits_per_spawner,
    is_complete,
    missing_share,
    coalesce(is_imputed, false) as is_imputed,
    spawners_origin,
    recruits_origin,
    -- Both or neither, so that a ratio of their sums is over the same broods.
    case when is_complete and recruits is not null then spawners end as complete_spawners,
    case when is_complete and spawners is not null then recruits end as complete_recruits
from filled
