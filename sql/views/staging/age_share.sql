-- Each age's mean share of the stock's fully observed broods. Where no brood is fully observed, it is
-- the age's mean over the sum of those means. Ages that never held a fish are left out.
-- Grain: source, stock, age class.
-- Stored: yes.
with cells as (
    select source_id, stock_id, brood_year, age_class, fish
    from staging.brood_cell
    qualify max(fish) over (partition by source_id, stock_id, age_class) > 0
),

sized as (
    select
        source_id,
        stock_id,
        age_class,
        fish,
        sum(fish) over brood as recruits,
        count(*) over brood = count(distinct age_class) over (partition by source_id, stock_id) as is_whole
    from cells
    window brood as (partition by source_id, stock_id, brood_year)
)

select
    source_id,
    stock_id,
    age_class,
    coalesce(
        avg(fish / nullif(recruits, 0)) filter (where is_whole),
        avg(fish) / nullif(sum(avg(fish)) over (partition by source_id, stock_id), 0)
    ) as share
from sized
group by source_id, stock_id, age_class
