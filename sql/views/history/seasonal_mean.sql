-- The unweighted mean of each covariate over every season of 1 to 12 months. A season belongs to the year
-- of its first month, and one that lacks a month has no row. A yearly value has no months.
-- Grain: source, stock, series, year, first month, last month.
-- Group: models.
-- Current for: covariates.
with memberships as (
    select
        covariate.source_id,
        covariate.stock_id,
        covariate.series,
        covariate.year * 12 + covariate.month - 1 - earlier.months as first_position,
        season.months,
        covariate.value
    from history.covariate as covariate
    cross join range(1, 13) as season (months)
    inner join range(12) as earlier (months) on earlier.months < season.months
    where covariate.month between 1 and 12
)

select
    source_id,
    stock_id,
    series,
    cast(first_position // 12 as integer) as year,
    cast(first_position % 12 + 1 as integer) as first_month,
    cast((first_position + months - 1) % 12 + 1 as integer) as last_month,
    avg(value) as value
from memberships
group by source_id, stock_id, series, first_position, months
having count(*) = months
union all
select source_id, stock_id, series, year, null as first_month, null as last_month, value
from history.covariate
where month is null
