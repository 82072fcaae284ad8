-- Each stock's run, escapement, harvest, goal and mean age, by year. Start here. Where the run and the escapement are
-- known, the harvest and its rate are those of `exploitation`; `reported_harvest` is the sum of the stock's own
-- fisheries, without its share of a group's catch. A year with no escapement shows no goal.
-- Grain: stock, year.
-- Group: core.
with fisheries as (
    select
        source_id,
        stock_id,
        year,
        case when count(fish) = count(*) then sum(fish) end as fish,
        sum(additive_fish) as additive_fish,
        bool_or(is_out_of_date) as is_out_of_date
    from marts.harvest
    group by source_id, stock_id, year
),

reported as (
    select
        source_id,
        stock_id,
        year,
        coalesce(total.harvest, fisheries.fish) as fish,
        fisheries.additive_fish,
        fisheries.is_out_of_date,
        measured.stock_id is not null as is_whole
    from fisheries
    left join staging.reported_total as total using (source_id, stock_id, year)
    left join staging.measured_stock as measured using (source_id, stock_id)
),

-- The years in which a larger stock's harvest holds this one's.
inside as (
    select distinct part.stock_id, whole.year
    from marts.stock as part
    inner join (
        select stock_id, year from marts.exploitation
        union all
        select stock_id, year from reported where is_whole and fish is not null
    ) as whole on part.parent_stock_id = whole.stock_id
),

years as (
    select stock_id, year from marts.total_run
    union
    select stock_id, year from marts.escapement
    union
    select stock_id, year from reported
)

select
    coalesce(run.source_id, spawned.source_id, reported.source_id) as source_id,
    stock_id,
    year,
    run.fish as total_run,
    spawned.fish as escapement,
    coalesce(caught.harvest, reported.fish) as harvest,
    caught.exploitation_rate as harvest_rate,
    goal.goal_lower,
    goal.goal_upper,
    goal.goal_status,
    goal.goal_verdict,
    age.mean_age,
    reported.fish as reported_harvest,
    reported.source_id as harvest_source_id,
    run.origin as run_origin,
    run.undated_share,
    spawned.origin as escapement_origin,
    run.additive_fish as additive_total_run,
    spawned.additive_fish as additive_escapement,
    coalesce(reported.additive_fish, caught.harvest) * case when inside.stock_id is null then 1 else 0 end
        as additive_harvest,
    coalesce(
        run.is_out_of_date or spawned.is_out_of_date or caught.is_out_of_date or reported.is_out_of_date
        or age.is_out_of_date,
        false
    ) as is_out_of_date
from years
left join marts.total_run as run using (stock_id, year)
left join marts.escapement as spawned using (stock_id, year)
left join marts.exploitation as caught using (stock_id, year)
left join reported using (stock_id, year)
left join marts.goal_attainment as goal using (stock_id, year)
left join marts.run_age as age using (stock_id, year)
left join inside using (stock_id, year)
