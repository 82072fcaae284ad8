-- Returning fish at age, dated by both return year and brood year, from a run table or a brood table.
-- A return year that is zero at every age is missing, unless the stock runs only every other year and
-- this is its off year. A fit that estimates ages fills the years for which the source has no fish at age
-- of its own, unless the source's fish are in other age classes, which would not add up with the fit's.
-- A stock with one age at return takes its cells from its total runs, or from its total recruits.
-- Grain: source, stock, the table it was given in, return year, brood year, age class.
-- Stored: yes.
with totals as (
    select source_id, stock_id, year, age_class, coalesce(total_run, escapement + harvest) as total_run, recruits
    from staging.reported_total
    inner join staging.fixed_age using (source_id, stock_id)
),

given as (
    select source_id, stock_id, 'run' as given_as, year, age_class, fish, origin, is_imputed
    from staging.run_cell anti join staging.fixed_age using (source_id, stock_id)
    union all
    select source_id, stock_id, 'brood', year, age_class, value, 'input', false
    from core.observation
    where quantity = 'recruits_at_age' and statistic = 'value' and value is not null
    union all
    select source_id, stock_id, 'run', year, age_class, total_run, 'derived', false from totals where total_run is not null
    union all
    select source_id, stock_id, 'brood', year, age_class, recruits, 'derived', false from totals where recruits is not null
    union all
    select source_id, stock_id, 'run', year, age_class, fish, 'fit', false
    from staging.fitted_abundance
    inner join staging.fixed_age using (source_id, stock_id)
    anti join (select source_id, stock_id, year from totals where total_run is not null) using (source_id, stock_id, year)
    where quantity = 'total_run'
),

cells as (
    select
        given.source_id,
        given.stock_id,
        given.given_as,
        case given.given_as when 'run' then given.year else given.year + age.total_age end as return_year,
        case given.given_as when 'brood' then given.year else given.year - age.total_age end as brood_year,
        given.age_class,
        age.total_age,
        given.fish,
        given.origin,
        given.is_imputed
    from given
    inner join core.age_class as age on given.age_class = age.age_class
),

judged as (
    select
        source_id,
        stock_id,
        given_as,
        return_year,
        brood_year,
        age_class,
        total_age,
        fish,
        origin,
        is_imputed,
        bool_or(fish > 0) over (partition by source_id, stock_id, given_as, return_year) as year_has_fish,
        bool_or(fish > 0) over (partition by source_id, stock_id, given_as, brood_year) as brood_has_fish,
        bool_or(fish > 0) over (partition by source_id, stock_id, return_year % 2) as line_has_fish,
        count(distinct case when fish > 0 then return_year end)
            over (partition by source_id, stock_id) as years_with_fish
    from cells
),

returned as materialized (
    select
        source_id, stock_id, given_as, return_year as year, brood_year, age_class, total_age, fish, origin, is_imputed
    from judged
    where
        case
            when return_year is null then brood_has_fish
            else year_has_fish or (not line_has_fish and years_with_fish >= 3)
        end
),

fitted as materialized (
    select source_id, stock_id, year, brood_year, age_class, total_age, fish from staging.fitted_age
),

own as (
    select source_id, stock_id, year, age_class from returned where origin <> 'fit'
),

aged_otherwise as (
    select source_id, stock_id from own anti join fitted using (source_id, stock_id, age_class)
),

fills as materialized (
    select source_id, stock_id, year, brood_year, age_class, total_age, fish
    from fitted
    anti join aged_otherwise using (source_id, stock_id)
    anti join own using (source_id, stock_id, year)
)

select
    source_id,
    stock_id,
    given_as,
    cast(year as integer) as year,
    cast(brood_year as integer) as brood_year,
    age_class,
    total_age,
    fish,
    origin,
    is_imputed
from returned
anti join fills using (source_id, stock_id, year)
union all
select source_id, stock_id, 'run', year, brood_year, age_class, total_age, fish, 'fit', false
from fills
