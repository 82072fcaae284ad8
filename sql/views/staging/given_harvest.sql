-- Harvest at age as a source gives it, with each fish once: a figure for all fisheries comes before their sum,
-- and a figure for both sexes before theirs. A blank part leaves its sum unknown.
-- Grain: source, stock, year, age class.
with fisheries as (
    select
        source_id,
        stock_id,
        year,
        age_class,
        fishery,
        sum(value) filter (where sex = 'male') as males,
        sum(value) filter (where sex = 'female') as females,
        case when bool_and(sex is null or value is not null) then sum(value) filter (where sex is not null) end as sexed,
        coalesce(sum(value) filter (where sex is null), sexed) as fish
    from core.observation
    where quantity = 'harvest_at_age' and statistic = 'value'
    group by source_id, stock_id, year, age_class, fishery
),

counted_once as (
    select source_id, stock_id, year, age_class, males, females, sexed, fish
    from fisheries
    qualify (fishery is null)
        = bool_or(fishery is null and fish is not null) over (partition by source_id, stock_id, year, age_class)
)

select
    source_id,
    stock_id,
    year,
    age_class,
    case when count(fish) = count(*) then sum(fish) end as harvest,
    -- Sexes that add up to more than their total cannot be taken out of it.
    coalesce(sum(males) filter (where sexed <= fish), 0) as male_harvest,
    coalesce(sum(females) filter (where sexed <= fish), 0) as female_harvest
from counted_once
group by source_id, stock_id, year, age_class
