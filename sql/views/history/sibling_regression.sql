-- Least squares of each age's recruits on its younger sibling's, in fish, over the broods where both were observed.
-- Grain: source, stock, age class.
-- Group: forecasts.
-- Current for: production.
with observed as materialized (
    select source_id, stock_id, brood_year, age_class, fish from staging.brood_cell where not is_imputed
)

select
    older.source_id,
    older.stock_id,
    older.age_class,
    sibling.sibling_age_class,
    cast(count(*) as integer) as broods,
    regr_intercept(older.fish, younger.fish) as intercept,
    regr_slope(older.fish, younger.fish) as slope,
    regr_r2(older.fish, younger.fish) as r_squared
from observed as older
inner join staging.sibling_age as sibling on older.age_class = sibling.age_class
inner join observed as younger
    on
        older.source_id = younger.source_id and older.stock_id = younger.stock_id
        and older.brood_year = younger.brood_year and sibling.sibling_age_class = younger.age_class
group by older.source_id, older.stock_id, older.age_class, sibling.sibling_age_class
having count(*) >= 3 and max(younger.fish) > min(younger.fish) and max(older.fish) > min(older.fish)
