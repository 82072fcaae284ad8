-- Each year's whole `harvest`, on both sides of any weir: the figure for all fisheries, else their sum, with
-- independent errors. `harvest_above_weir` is the part that was taken after being counted. `fish` is null where a
-- blank fishery leaves the harvest unknown.
-- Grain: source, stock, quantity, year.
with taken as (
    select
        source_id, stock_id, year, fishery, fish, cv,
        case quantity when 'harvest' then 'harvest' else 'harvest_above_weir' end as quantity
    from staging.measured_fish
    where quantity = 'harvest' or (quantity = 'harvest_part' and series = 'above-weir')
),

fisheries as (
    select
        source_id, stock_id, quantity, year, fish, cv,
        count(distinct fishery) over (partition by source_id, stock_id, quantity) as fisheries
    from taken where fishery <> 'all'
),

summed as (
    select
        source_id, stock_id, quantity, year,
        sum(fish order by fish) as fish,
        case
            when count(*) = 1 or sum(fish) = 0 then max(cv)
            when bool_and(cv is not null or fish = 0)
                then sqrt(sum((cv * fish) ^ 2 order by fish, cv)) / sum(fish order by fish)
        end as cv,
        count(*) < max(fisheries) as is_partial
    from fisheries
    group by source_id, stock_id, quantity, year
),

whole as (
    select source_id, stock_id, quantity, year, fish, cv from taken where fishery = 'all'
),

unknown as (
    select distinct source_id, stock_id, 'harvest' as quantity, year, true as is_unknown
    from staging.reported_harvest where leaves_harvest_unknown
)

select
    source_id,
    stock_id,
    quantity,
    year,
    case when is_unknown is null then coalesce(whole.fish, summed.fish) end as fish,
    coalesce(whole.cv, case when coalesce(abs(whole.fish - summed.fish), 0) <= 0.5 then summed.cv end) as cv,
    whole.fish is null and is_partial as is_partial
from summed
full join whole using (source_id, stock_id, quantity, year)
left join unknown using (source_id, stock_id, quantity, year)
union all
-- Without the source's own escapement, a harvest worked out by age could rest on a fit.
select source_id, stock_id, 'harvest', year, fish, null, false
from history.harvest
semi join (select source_id, stock_id, year from staging.measured_total where quantity = 'escapement')
    using (source_id, stock_id, year)
where origin = 'derived' and fish is not null
