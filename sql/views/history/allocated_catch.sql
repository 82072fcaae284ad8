-- Each district's catch at age, shared among its stocks by their escapements at that age (the pooled method).
-- A district of one stock gives it everything. Otherwise, fish is null where a stock lacks escapement ages
-- that year, or where none of that age escaped.
-- Grain: source, stock, fishery, year, age class.
-- Group: ages.
-- Current for: districts.
-- Adds up: fish by year.
-- Stored: yes.
with catches as (
    select source_id, stock.species, fishery, year, age_class, sum(value) as fish
    from core.observation
    inner join core.stock as stock using (stock_id)
    where quantity = 'district_catch' and statistic = 'value' and value is not null
    group by source_id, stock.species, fishery, year, age_class
),

members as (
    select source_id, stock_id, stock.species, fishery
    from core.observation
    inner join core.stock as stock using (stock_id)
    where quantity = 'district_member' and statistic = 'value' and value > 0
),

escapements as (
    select source_id, stock_id, year, age_class, fish
    from history.escapement_by_age
    semi join staging.aged_escapement
        using (source_id, stock_id, year)
),

paired as (
    select
        catches.source_id,
        members.stock_id,
        catches.species,
        catches.fishery,
        catches.year,
        catches.age_class,
        catches.fish as district_fish,
        -- These years lack no age that matters, so an age with no row had no fish.
        sum(case when aged.age_class = catches.age_class then aged.fish else 0 * aged.fish end) as escaped
    from catches
    inner join members
        on catches.source_id = members.source_id and catches.fishery = members.fishery
        and catches.species is not distinct from members.species
    left join escapements as aged
        on members.source_id = aged.source_id and members.stock_id = aged.stock_id and catches.year = aged.year
    group by all
)

select
    source_id,
    stock_id,
    fishery,
    year,
    age_class,
    case
        when count(*) over district = 1 or district_fish = 0 then district_fish
        when count(escaped) over district = count(*) over district
            then district_fish * escaped / nullif(sum(escaped) over district, 0)
    end as fish
from paired
window district as (partition by source_id, species, fishery, year, age_class)
