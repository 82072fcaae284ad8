-- The stratum and its passage, for each day of a sample that has daily counts. Given strata are used where every
-- fish has one and they do not overlap; they meet halfway between their samples. Otherwise the strata are the
-- quartiles of passage, each joined to the next until it has `fewest_in_stratum` fish.
-- Grain: source, stock, site, method, year, breakdown, date.
-- Stored: yes.
with samples as materialized (
    select
        source_id, stock_id, site_id, method, year,
        row_number() over (order by source_id, stock_id, site_id, method, year) as sample
    from staging.fish_tally
    -- A catch's samples say nothing of what passed a weir.
    where not is_catch
    group by source_id, stock_id, site_id, method, year
    having count(date) = count(*)
),

counts as materialized (
    select source_id, stock_id, site_id, method, year, date, fish
    from history.daily_passage
),

-- A sample takes the one series of counts that could be its own.
matched as (
    select samples.sample, series.source_id, series.stock_id, series.site_id, series.method, series.year
    from samples
    inner join (
        select source_id, stock_id, site_id, method, year from counts group by all having sum(fish) > 0
    ) as series
        on samples.source_id = series.source_id and samples.stock_id = series.stock_id and samples.year = series.year
    where coalesce(samples.site_id = series.site_id, true)
    qualify count(*) over (partition by samples.sample) = 1
        or (samples.method = series.method and count(*) over (partition by samples.sample, series.method) = 1)
),

passage as materialized (
    select matched.sample, counts.date, counts.fish
    from matched
    inner join counts
        on matched.source_id = counts.source_id and matched.stock_id = counts.stock_id and matched.year = counts.year
        and matched.site_id is not distinct from counts.site_id and matched.method is not distinct from counts.method
),

sampled as materialized (
    select samples.sample, cell.breakdown, cell.date, cell.stratum, sum(cell.class_samples) as n
    from staging.sample_cell as cell
    inner join samples
        on cell.source_id = samples.source_id and cell.stock_id = samples.stock_id and cell.year = samples.year
        and cell.site_id is not distinct from samples.site_id and cell.method is not distinct from samples.method
    where samples.sample in (select sample from passage)
    group by all
),

days as materialized (
    select sample, breakdown, date, sum(fish) as fish, sum(n) as n
    from (
        select sample, breakdown, date, 0 as fish, n from sampled
        union all
        select sample, breakdown, date, fish, 0 as n
        from passage inner join (select distinct sample, breakdown from sampled) using (sample)
    )
    group by all
),

spans as (
    select
        sample, breakdown, stratum, min(date) as first_date,
        lag(max(date)) over (partition by sample, breakdown order by min(date), stratum) as previous_date
    from sampled
    group by sample, breakdown, stratum
),

given as (
    select
        sample, breakdown, stratum,
        coalesce(previous_date + cast((first_date - previous_date) // 2 + 1 as integer), date '0001-01-01') as starts
    from spans
    qualify bool_and(stratum is not null and coalesce(first_date > previous_date, true))
        over (partition by sample, breakdown)
),

-- A day belongs to the quartile that holds its middle fish.
quartiles as materialized (
    select
        sample, breakdown, date, fish, n,
        least(3, floor(
            4 * (sum(fish) over (partition by sample, breakdown order by date) - fish / 2)
            / sum(fish) over (partition by sample, breakdown)
        )) as quartile
    from days
),

cuts as (
    select
        sample, breakdown,
        least(n1, n - n1) >= fewest as cuts_1,
        least(n2 - case when cuts_1 then n1 else 0 end, n - n2) >= fewest as cuts_2,
        least(n3 - case when cuts_2 then n2 when cuts_1 then n1 else 0 end, n - n3) >= fewest as cuts_3
    from (
        select
            sample, breakdown,
            sum(case when quartile < 1 then n else 0 end) as n1,
            sum(case when quartile < 2 then n else 0 end) as n2,
            sum(case when quartile < 3 then n else 0 end) as n3,
            sum(n) as n
        from quartiles group by sample, breakdown
    )
    cross join (select greatest(value, 1) as fewest from core.setting where name = 'fewest_in_stratum')
),

placed as materialized (
    select
        day.sample, day.breakdown, day.date, day.fish, day.n,
        case when given.stratum is null then 'passage' else 'given' end as stratified_by,
        coalesce(given.stratum, cast(
            1 + cast(cuts_1 and quartile >= 1 as integer) + cast(cuts_2 and quartile >= 2 as integer)
            + cast(cuts_3 and quartile >= 3 as integer) as varchar
        )) as stratum
    from quartiles as day
    inner join cuts on day.sample = cuts.sample and day.breakdown = cuts.breakdown
    left join given on day.sample = given.sample and day.breakdown = given.breakdown and day.date >= given.starts
    qualify row_number() over (partition by day.sample, day.breakdown, day.date order by given.starts desc) = 1
),

strata as (
    select
        sample, breakdown, stratum,
        cast(sum(fish) as double) as stratum_passage, min(date) as stratum_start, max(date) as stratum_end
    from placed
    group by sample, breakdown, stratum
)

select
    samples.source_id,
    samples.stock_id,
    samples.site_id,
    samples.method,
    samples.year,
    placed.breakdown,
    placed.date,
    placed.stratified_by,
    placed.stratum,
    strata.stratum_passage,
    strata.stratum_start,
    strata.stratum_end,
    cast(placed.n as bigint) as samples
from placed
inner join samples on placed.sample = samples.sample
inner join strata
    on placed.sample = strata.sample and placed.breakdown = strata.breakdown and placed.stratum = strata.stratum
where placed.n > 0
