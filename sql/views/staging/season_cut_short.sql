-- Seasons whose daily counts stop while fish are still passing: blank days follow the last count, and the last three
-- days counted average a quarter of the peak day or more. Their sum is only a part of the season.
-- Grain: source, stock, site, method, year.
with days as (
    select source_id, stock_id, site_id, method, year, value, try_cast(concat_ws('-', year, month, day) as date) as date
    from core.observation
    where quantity = 'daily_count' and statistic = 'value' and method not in (select method from staging.survey_method)
)

select
    source_id,
    stock_id,
    site_id,
    method,
    year,
    max(date) filter (where value is not null) as last_count_date,
    sum(value) as fish
from days
group by source_id, stock_id, site_id, method, year
having
    count(value) >= 7
    and max(date) > last_count_date
    and 4 * list_avg((list(value order by date desc) filter (where value is not null))[1:3]) >= nullif(max(value), 0)
