-- How many projects gave a count in each year of the source's tables of counts.
-- Grain: source, stock, year.
-- Group: abundance.
-- Current for: site_counts.
with years as (
    select distinct source_id, stock_id, year from core.observation where quantity = 'site_count' and statistic = 'value'
    union
    select source_id, stock_id, year from history.escapement_count
)

select
    years.source_id,
    years.stock_id,
    years.year,
    cast(count(counts.fish) as integer) as projects,
    cast(count(counts.fish) filter (where counts.method = 'weir') as integer) as weirs,
    cast(count(counts.fish) filter (where counts.method = 'aerial') as integer) as aerial_surveys
from years
left join history.escapement_count as counts
    on years.source_id = counts.source_id and years.stock_id = counts.stock_id and years.year = counts.year
group by years.source_id, years.stock_id, years.year
