-- Each project's and fishery's record beside the stock's latest year. Means leave that year out.
-- Grain: source, stock, method, project.
-- Group: abundance.
-- Current for: site_counts.
with records as (
    select source_id, stock_id, method, site_id as project, year, fish from history.escapement_count
    union all
    select source_id, stock_id, 'harvest' as method, fishery as project, year, fish from history.harvest
    where fish is not null
),

dated as (
    select
        source_id,
        stock_id,
        method,
        project,
        fish,
        max(year) over (partition by source_id, stock_id) as latest_year,
        latest_year - year as years_ago
    from records
)

select
    source_id,
    stock_id,
    method,
    project,
    latest_year,
    cast(count(*) as integer) as years_with_data,
    avg(fish) filter (where years_ago > 0) as historical_mean,
    avg(fish) filter (where years_ago between 1 and 10) as ten_year_mean,
    avg(fish) filter (where years_ago between 1 and 5) as five_year_mean,
    max(fish) filter (where years_ago = 1) as previous_fish,
    max(fish) filter (where years_ago = 0) as latest_fish
from dated
group by source_id, stock_id, method, project, latest_year
