-- Age compositions that a source gives as counts, proportions or percentages, each scaled to add up to 1.
-- Grain: source, stock, quantity, year, site, fishery, age class, sex.
-- Group: ages.
-- Current for: age_compositions.
with sizes as (
    select source_id, stock_id, quantity, year, site_id, nullif(fishery, 'all') as fishery, max(value) as sample_size
    from core.observation
    where statistic = 'sample_size' and age_class is null
    group by all
)

select
    given.source_id,
    given.stock_id,
    split_part(given.quantity, '_', 1) as quantity,
    given.year,
    given.site_id,
    given.fishery,
    given.age_class,
    given.sex,
    given.proportion,
    sizes.sample_size
from staging.reported_age as given
left join sizes
    on
        given.source_id = sizes.source_id and given.stock_id = sizes.stock_id and given.quantity = sizes.quantity
        and given.year = sizes.year and given.site_id is not distinct from sizes.site_id
        and given.fishery is not distinct from sizes.fishery
where ends_with(given.quantity, '_age_composition') and given.is_whole
