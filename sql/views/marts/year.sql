-- Every year from the earliest possible brood to the latest value or forecast, without gaps. Both year and
-- brood_year join to it.
-- Grain: year.
-- Group: dimensions.
with known as (
    select year from core.observation
    union
    select year from history.fish_sample
    union
    select year from history.run_estimate
    union
    select year from history.forecast
    union
    select year from history.lagged_predictor
),

span as (
    select
        min(year) - (select coalesce(max(total_age), 0) from core.age_class) as first_year,
        max(year) as last_year
    from known
),

every_year as (
    select cast(unnest(generate_series(first_year, last_year)) as integer) as year from span
)

select
    year,
    cast(year - year % 10 as integer) as decade,
    year % 2 = 1 as is_odd_year,
    make_date(year, 1, 1) as year_start
from every_year
