-- The age composition of the escapement from sampled fish: a site's types of sample are pooled by their sizes, and
-- an age seen only in the stock's other samples is zero.
-- Grain: source, stock, year, site, age class.
with sampled as (
    select source_id, stock_id, year, site_id, age_class, sum(proportion * samples) as weight
    from staging.sample_estimate
    where breakdown = 'age' and not is_catch
    group by all
)

select
    place.source_id,
    place.stock_id,
    place.year,
    place.site_id,
    age.age_class,
    coalesce(sampled.weight, 0) / place.weight as proportion
from (select source_id, stock_id, year, site_id, sum(weight) as weight from sampled group by all) as place
inner join (select distinct source_id, stock_id, age_class from sampled) as age
    on place.source_id = age.source_id and place.stock_id = age.stock_id
left join sampled
    on place.source_id = sampled.source_id and place.stock_id = sampled.stock_id and place.year = sampled.year
    and place.site_id is not distinct from sampled.site_id and age.age_class = sampled.age_class
