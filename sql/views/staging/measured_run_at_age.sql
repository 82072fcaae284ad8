-- The run at age that a source gives, in the years that lack no age that matters. `run_by_age` has its own test of a
-- whole year, which is not used here because the ages that a fit fills in can move it.
-- Grain: source, stock, year, age class.
with given as (
    select source_id, stock_id, year, age_class, fish
    from staging.return_cell
    where origin = 'input' and year is not null and fish is not null
    qualify row_number() over (partition by source_id, stock_id, year, age_class order by given_as desc) = 1
),

sized as (
    select
        source_id, stock_id, year, age_class, fish,
        avg(fish) over one_age as usual_fish,
        count(*) over one_age as age_years
    from given
    window one_age as (partition by source_id, stock_id, age_class)
)

select
    source_id,
    stock_id,
    year,
    age_class,
    fish
from sized
qualify
    sum(usual_fish) over (partition by source_id, stock_id, year)
    >= (1 - (select value from core.setting where name = 'incomplete_share') - 1e-9)
    * sum(usual_fish / age_years) over (partition by source_id, stock_id)
