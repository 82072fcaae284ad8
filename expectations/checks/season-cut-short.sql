-- A season's daily counts missed too much of the run, or are still in progress, so their sum is not used.
-- Severity: warning.
-- Group: plausibility.
with unusable as (
    select
        source_id, stock_id, site_id, method, year, last_count_date, unusable_reason,
        case unusable_reason
            when 'in progress' then format('{} is taken as still in progress on {}', year, last_count_date)
            when 'cut short' then format(
                '{} runs only from {} to {}, and many fish are passing at one end', year, first_count_date, last_count_date
            )
            else format('{} missed about {:.0f}% of the run', year, 100 * missed_share)
        end as cause
    from staging.season_count
    where unusable_reason is not null and (source_id, stock_id, site_id, method, year) not in (
        select (source_id, stock_id, site_id, method, year) from core.observation
        where quantity = 'site_count' and statistic = 'value' and value is not null
    )
)

select
    source_id,
    stock_id,
    site_id,
    max(year) as year,
    method || ' ' || string_agg(last_count_date, ', ' order by year) as evidence,
    format(
        'The {} counts at {} do not give a total for every season: {}. `broodbook fit passage` estimates the missed days, '
        || 'and lists the seasons that goals and fits leave out.',
        method, site_id, string_agg(cause, '; ' order by year desc)
    ) as message
from unusable
group by source_id, stock_id, site_id, method
