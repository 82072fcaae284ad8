-- Each season of daily passage counts, with the share of the run that it missed by the site's mean timing, and why its
-- sum cannot stand for the season, if it cannot. `fit passage` makes a better estimate of that share.
-- Grain: source, stock, site, method, year.
-- Stored: yes.
with seasons as materialized (
    select
        source_id, stock_id, site_id, method, year, counted, variance, counted_days, first_count_date, last_count_date,
        last_listed_date, first_day, last_day, gap_fish, start_level, end_level,
        dense_rank() over (order by source_id, stock_id, site_id, method) as project
    from staging.season_days
),

days as materialized (
    select project, year, date - make_date(year, 3, 1) as day, greatest(fish, 0) as fish, counted_share, first_day, last_day
    from staging.day_count
    inner join seasons using (source_id, stock_id, site_id, method, year)
    where fish is not null
),

-- The mean timing allows for the sizes of the seasons that were counted on each day.
sizes as (
    select project, year, sum(fish) / nullif(sum(mean_fish * counted_share), 0) as size
    from days
    inner join (select project, day, sum(fish) / sum(counted_share) as mean_fish from days group by project, day) as means
        using (project, day)
    group by project, year
),

timing as materialized (
    select project, day, sum(fish) / nullif(sum(size * counted_share), 0) as usual
    from days inner join sizes using (project, year)
    group by project, day
),

seen as (
    select project, year, sum(usual * counted_share) as usual_seen
    from days inner join timing using (project, day)
    group by project, year
),

shares as (
    select
        project,
        year,
        1 - max(usual_seen) / nullif(sum(usual), 0) as by_timing,
        sum(case when day < first_day then usual else 0 end) / nullif(sum(usual), 0) as share_before,
        sum(case when day > last_day then usual else 0 end) / nullif(sum(usual), 0) as share_after
    from seasons inner join seen using (project, year) inner join timing using (project)
    group by project, year
),

sites as (
    select
        project, count(*) as seasons, max(year) as newest_year, max(counted_days) as most_days,
        min(first_day) as earliest_day, max(last_day) as latest_day,
        quantile_disc(first_day, 0.25) as usual_first_day, -quantile_disc(-last_day, 0.25) as usual_last_day,
        -quantile_disc(-last_day, 0.75) as early_last_day
    from seasons group by project
),

judged as (
    select
        source_id, stock_id, site_id, method, year, counted, variance, counted_days, first_count_date, last_count_date,
        -- A few scattered figures are no season's record, and are only added up.
        case when most_days >= 7 then greatest(by_timing, gap_fish / nullif(gap_fish + greatest(counted, 0), 0)) end
            as missed_share,
        last_listed_date > last_count_date as ends_in_blanks,
        cast(loaded_at as date) - make_date(year, 3, 1) as loaded_day,
        -- With no other season to go by, an end that is high beside the peak is the only sign.
        seasons < 3 and latest_day < last_day + 7 and (
            (ends_in_blanks and counted_days >= 7 and end_level >= 0.25)
            or (counted_days >= 10 and end_level >= 0.5 and start_level < 0.25)
            or (loaded_day - last_day between 0 and 7 and end_level >= 0.25)
        ) as stops_high,
        seasons < 3 and earliest_day > first_day - 7 and counted_days >= 10 and start_level >= 0.5 and end_level < 0.25
            as starts_high,
        year = newest_year and most_days >= 7 and share_after > 0.1 and (
            loaded_day between last_day and usual_last_day
            or (not ends_in_blanks and (last_day < early_last_day or seasons < 4))
        ) as is_in_progress,
        last_day - first_day + 1 - counted_days
        + case when share_before > 0.05 then greatest(first_day - usual_first_day, 0) else 0 end
        + case
            when stops_high then last_listed_date - last_count_date
            when share_after > 0.05 then greatest(usual_last_day - last_day, 0)
            else 0
        end as missed_days
    from seasons
    inner join sites using (project)
    left join shares using (project, year)
    inner join core.source using (source_id)
)

select
    source_id,
    stock_id,
    site_id,
    method,
    year,
    counted,
    variance,
    cast(counted_days as integer) as counted_days,
    cast(missed_days as integer) as missed_days,
    missed_share,
    first_count_date,
    last_count_date,
    case
        when is_in_progress then 'in progress'
        when stops_high or starts_high then 'cut short'
        when missed_share > (select value from core.setting where name = 'largest_missed_share') then 'missed too much'
    end as unusable_reason
from judged
