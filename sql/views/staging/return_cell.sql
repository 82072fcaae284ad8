-- Returning fish at age, dated by both return year and brood year, from a run table or a brood table.
-- A return year that is zero at every age is missing, unless the stock runs only every other year and
-- this is its off year.
-- Grain: source, stock, the table it was given in, return year, brood year, age class.
with cells as (
    select
        observation.source_id,
        observation.stock_id,
        case observation.quantity when 'run_at_age' then 'run' else 'brood' end as given_as,
        case given_as when 'run' then observation.year else observation.year + age.total_age end as return_year,
        case given_as when 'brood' then observation.year else observation.year - age.total_age end as brood_year,
        observation.age_class,
        age.total_age,
        observation.value as fish
    from core.observation as observation
    inner join core.age_class as age on observation.age_class = age.age_class
    where
        observation.quantity in ('run_at_age', 'recruits_at_age')
        and observation.statistic = 'value'
        and observation.value is not null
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
        bool_or(fish > 0) over (partition by source_id, stock_id, given_as, return_year) as year_has_fish,
        bool_or(fish > 0) over (partition by source_id, stock_id, given_as, brood_year) as brood_has_fish,
        bool_or(fish > 0) over (partition by source_id, stock_id, return_year % 2) as line_has_fish,
        count(distinct case when fish > 0 then return_year end)
            over (partition by source_id, stock_id) as years_with_fish
    from cells
)

select
    source_id,
    stock_id,
    given_as,
    cast(return_year as integer) as year,
    cast(brood_year as integer) as brood_year,
    age_class,
    total_age,
    fish,
    'input' as origin
from judged
where
    case
        when return_year is null then brood_has_fish
        else year_has_fish or (not line_has_fish and years_with_fish >= 3)
    end
