-- The run and the escapement by age, for fish of known age, in the years that lack no age that matters. An
-- age matters as the setting `incomplete_share` says. The escapement has a step of its own, since a run may rest on it.
-- Grain: source, stock, quantity, year, age class.
with weighed as (
    select
        source_id,
        stock_id,
        year,
        age_class,
        fish,
        is_imputed,
        avg(fish) over age as usual_fish,
        count(*) over age as age_years
    from history.run_by_age
    where total_age is not null and fish is not null
    window age as (partition by source_id, stock_id, age_class)
)

select
    source_id,
    stock_id,
    'run' as quantity,
    year,
    age_class,
    fish,
    is_imputed
from weighed
qualify
    sum(usual_fish) over (partition by source_id, stock_id, year)
    >= (1 - (select value from core.setting where name = 'incomplete_share') - 1e-9)
    * sum(usual_fish / age_years) over (partition by source_id, stock_id)
union all
select source_id, stock_id, 'escapement', year, age_class, fish, is_imputed from staging.aged_escapement
