-- Escapement, harvest and run at age as a source gives them, in fish or as compositions. A row is one year
-- of one site or fishery; one with no fish at any age was not sampled, and is left out.
-- Grain: source, stock, quantity, year, site, fishery, age class, sex.
-- Stored: yes.
with cells as (
    select
        source_id,
        stock_id,
        quantity,
        year,
        site_id,
        fishery,
        age_class,
        sex,
        value,
        sum(value) over (partition by source_id, stock_id, quantity, age_class, sex)
        / nullif(sum(value) over (partition by source_id, stock_id, quantity), 0) as usual_share
    from core.observation
    where
        statistic = 'value' and quantity in (
            'escapement_at_age', 'harvest_at_age',
            'escapement_age_composition', 'harvest_age_composition', 'run_age_composition'
        )
    -- Where a row gives both sexes and their sum, the sum would count them again.
    qualify sex is not null or count(case when sex is not null then value end)
        over (partition by source_id, stock_id, quantity, year, site_id, fishery) = 0
)

select
    source_id,
    stock_id,
    quantity,
    year,
    site_id,
    fishery,
    age_class,
    sex,
    value,
    value / nullif(sum(value) over one_row, 0) as proportion,
    coalesce(sum(case when value is null then usual_share end) over one_row, 0)
    < (select value from core.setting where name = 'incomplete_share') as is_whole
from cells
window one_row as (partition by source_id, stock_id, quantity, year, site_id, fishery)
qualify value is not null and proportion is not null
