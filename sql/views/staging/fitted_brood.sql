-- The median recruits of each source's preferred abundance fit, with the usual share of the ages that
-- return outside the fit's years, and so are only predicted.
-- Grain: source, stock, brood year.
-- Stored: yes.
with shares as (
    select
        source_id,
        stock_id,
        brood_year,
        sum(fish) over (partition by source_id, stock_id, age_class)
        / nullif(sum(fish) over (partition by source_id, stock_id), 0) as share
    from staging.fitted_age
),

broods as (
    select source_id, stock_id, year as brood_year, fish from staging.fitted_abundance where quantity = 'recruits'
)

select
    source_id,
    stock_id,
    brood_year,
    broods.fish as recruits,
    greatest(1 - coalesce(sum(shares.share), 0), 0) as missing_share
from broods
left join shares using (source_id, stock_id, brood_year)
group by source_id, stock_id, brood_year, broods.fish
