-- What each source offers for each kind of data. A new source becomes current only if it offers all that
-- the current one does.
-- Grain: source, stock, kind, aspect, member.
-- Stored: yes.
with offered as (
    select source_id, stock_id, 'harvest' as kind, 'harvest' as part, year, null as site
    from history.harvest where fish is not null
    union all
    select source_id, stock_id, 'site_counts', 'escapement_count', year, site_id || ' ' || method
    from history.escapement_count
    union all
    -- A season that is not usable is still the newest word on that season.
    select source_id, stock_id, 'site_counts', 'escapement_count', year, site_id || ' ' || method from staging.season_count
    union all
    select source_id, stock_id, 'run_timing', 'run_timing', year, null from history.run_timing
    union all
    select source_id, stock_id, 'independent_runs', 'independent_run', year, null from history.independent_run
    union all
    select source_id, stock_id, 'production', 'escapement', year, null from history.escapement
    union all
    select source_id, stock_id, 'production', 'total_run', year, null from staging.reported_total
    where total_run is not null
    union all
    -- A run table and a brood table are two readings of the same cells, so either covers the other.
    select source_id, stock_id, 'production', 'brood_table', year, null from staging.return_cell
    union all
    select source_id, stock_id, 'production', 'spawner_recruit', null, null from history.spawner_recruit
    where recruits is not null and spawners is not null
    union all
    select source_id, stock_id, 'production', 'recruits', year, null from staging.reported_total
    where recruits is not null
    union all
    select source_id, stock_id, 'age_compositions', quantity || '_ages', year, null from history.given_age_composition
    union all
    select source_id, stock_id, 'age_samples', 'fish_sample', year, site_id from history.fish_sample
    union all
    select
        observation.source_id, observation.stock_id, quantity.kind, observation.quantity, observation.year,
        coalesce(observation.site_id, observation.series)
    from core.observation as observation
    inner join core.quantity as quantity on observation.quantity = quantity.quantity
    where
        observation.value is not null and observation.statistic <> 'stated_total'
        and quantity.kind not in ('harvest', 'site_counts', 'run_timing', 'independent_runs', 'production')
)

select source_id, stock_id, kind, 'view' as aspect, part as member from offered
where part not in ('total_run', 'recruits')
union
select source_id, stock_id, kind, 'year' as aspect, cast(year as varchar) as member from offered
where year is not null
union
select source_id, stock_id, kind, 'site' as aspect, site as member from offered
where site is not null
