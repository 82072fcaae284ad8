-- A stock's shares of its districts' catch at age, added up. A year is left out unless every one of those districts
-- is known, but for less than the setting `incomplete_share` of its catch. What is unknown is catch that could not be
-- shared, and the usual catch of an age that has no figure.
-- Grain: source, stock, year, age class.
with catches as (
    select source_id, stock.species, fishery, year, age_class, sum(value) as caught
    from core.observation
    inner join core.stock as stock using (stock_id)
    where quantity = 'district_catch' and statistic = 'value' and value is not null
    group by source_id, stock.species, fishery, year, age_class
),

usual as (
    select source_id, species, fishery, age_class, avg(caught) as usual_catch
    from catches
    group by source_id, species, fishery, age_class
),

shares as materialized (
    select source_id, stock_id, stock.species, fishery, year, age_class, fish
    from history.allocated_catch
    inner join core.stock as stock using (stock_id)
),

districts as (
    select
        seasons.source_id,
        seasons.stock_id,
        seasons.fishery,
        seasons.year,
        coalesce(sum(coalesce(catches.caught, usual.usual_catch)) filter (where shares.fish is null), 0) as unknown_catch,
        sum(coalesce(catches.caught, usual.usual_catch)) as whole_catch
    from (select distinct source_id, stock_id, species, fishery, year from shares) as seasons
    inner join usual
        on seasons.source_id = usual.source_id and seasons.fishery = usual.fishery
        and seasons.species is not distinct from usual.species
    left join catches
        on seasons.source_id = catches.source_id and seasons.fishery = catches.fishery and seasons.year = catches.year
        and seasons.species is not distinct from catches.species and usual.age_class = catches.age_class
    left join shares
        on seasons.source_id = shares.source_id and seasons.stock_id = shares.stock_id and seasons.year = shares.year
        and seasons.fishery = shares.fishery and usual.age_class = shares.age_class
    group by seasons.source_id, seasons.stock_id, seasons.fishery, seasons.year
),

members as (
    select source_id, stock_id, count(distinct fishery) as all_districts
    from core.observation
    where quantity = 'district_member' and statistic = 'value' and value > 0
    group by source_id, stock_id
),

known_years as (
    select source_id, stock_id, year
    from districts
    inner join members using (source_id, stock_id)
    where
        unknown_catch = 0
        or unknown_catch < whole_catch * (select value from core.setting where name = 'incomplete_share')
    group by source_id, stock_id, year, all_districts
    having count(*) = all_districts
)

select
    source_id,
    stock_id,
    year,
    age_class,
    sum(fish) as fish
from shares
semi join known_years using (source_id, stock_id, year)
where fish is not null
group by source_id, stock_id, year, age_class
