-- Recruits by brood year and age. An age that is missing, or has not yet returned, has no row, unless the
-- source's `brood-table` rules fill it from its younger sibling or with its mean.
-- Grain: source, stock, brood year, age class.
-- Group: core.
-- Current for: production.
-- Adds up: fish by brood_year.
-- Stored: yes.
with cells as materialized (
    select source_id, stock_id, brood_year, age_class, total_age, fish, origin, is_imputed from staging.brood_cell
),

rules as materialized (
    select source_id, stock_id, rule, age_class, year, value from staging.brood_rule
),

plans as (
    select
        source_id,
        stock_id,
        max(year) filter (where rule = 'first_brood_year') as first_brood_year,
        max(year) filter (where rule = 'last_brood_year') as last_brood_year,
        max(year) filter (where rule = 'mean_first_brood_year') as mean_first_brood_year,
        bool_or(rule = 'fill_with_mean') as fills_with_mean,
        list(age_class) filter (where rule = 'sibling_ages') as sibling_ages,
        list(concat_ws(' ', age_class, year)) filter (where rule = 'mean_leaves_out') as left_out
    from rules
    group by source_id, stock_id
),

-- Every brood at every age, for the stocks that have rules.
broods as (
    select
        source_id,
        stock_id,
        unnest(generate_series(min(brood_year), max(brood_year))) as brood_year,
        min(brood_year + total_age) as first_return_year,
        max(brood_year + total_age) as last_return_year
    from cells
    semi join plans using (source_id, stock_id)
    group by source_id, stock_id
    -- With one age at return, a filled cell would be a whole brood made up.
    having count(distinct total_age) > 1
),

grid as (
    select
        source_id,
        stock_id,
        brood_year,
        age_class,
        ages.total_age,
        cells.fish is null and case
            when plans.first_brood_year is null then brood_year + ages.total_age >= broods.first_return_year
            else brood_year >= plans.first_brood_year
        end and case
            when plans.last_brood_year is null then brood_year + ages.total_age <= broods.last_return_year
            else brood_year <= plans.last_brood_year
        end as is_gap,
        case when not cells.is_imputed then cells.fish end as observed,
        plans.fills_with_mean
        and brood_year >= coalesce(plans.mean_first_brood_year, brood_year)
        and not coalesce(list_contains(plans.left_out, concat_ws(' ', age_class, brood_year + ages.total_age)), false)
            as counts_in_mean,
        coalesce(list_contains(plans.sibling_ages, age_class), false) as follows_sibling
    from broods
    inner join plans using (source_id, stock_id)
    inner join (select distinct source_id, stock_id, age_class, total_age from cells where total_age is not null) as ages
        using (source_id, stock_id)
    left join cells using (source_id, stock_id, brood_year, age_class)
),

fills as (
    select
        grid.source_id,
        grid.stock_id,
        grid.brood_year,
        grid.age_class,
        grid.total_age,
        grid.is_gap,
        case
            when
                younger.fish is not null and grid.follows_sibling
                and regr_count(grid.observed, younger.fish) over one_age >= 3
                and regr_sxx(grid.observed, younger.fish) over one_age > 0
                then greatest(
                    regr_intercept(grid.observed, younger.fish) over one_age
                    + regr_slope(grid.observed, younger.fish) over one_age * younger.fish,
                    0
                )
        end as from_sibling,
        avg(case when grid.counts_in_mean then grid.observed end) over one_age as from_mean
    from grid
    left join staging.sibling_age as sibling on grid.age_class = sibling.age_class
    left join cells as younger
        on
            grid.source_id = younger.source_id and grid.stock_id = younger.stock_id
            and grid.brood_year = younger.brood_year and sibling.sibling_age_class = younger.age_class
            and not younger.is_imputed
    window one_age as (partition by grid.source_id, grid.stock_id, grid.age_class)
)

select
    source_id,
    stock_id,
    brood_year,
    age_class,
    total_age,
    fish,
    is_imputed,
    case when is_imputed then 'composition' end as imputed_by,
    origin
from cells
union all
select
    source_id,
    stock_id,
    cast(brood_year as integer),
    age_class,
    total_age,
    coalesce(from_sibling, from_mean),
    true,
    case when from_sibling is null then 'mean' else 'sibling' end,
    'derived'
from fills
where is_gap and coalesce(from_sibling, from_mean) is not null
