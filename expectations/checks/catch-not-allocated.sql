-- Some of a district's catch cannot be shared among its stocks.
-- Severity: warning.
-- Group: arithmetic.
with allocated as (
    select source_id, species, fishery, year, age_class
    from history.allocated_catch
    inner join core.stock using (stock_id)
    where fish is not null
)

select
    caught.source_id,
    caught.stock_id,
    caught.year,
    format(
        'In {} the district {} has {:,.0f} fish that go to no stock. Load its members, and their escapements at each age.',
        caught.year, caught.fishery, sum(caught.value)
    ) as message,
    concat_ws(' ', caught.fishery, sum(caught.value)) as evidence
from core.observation as caught
inner join core.stock as stock on caught.stock_id = stock.stock_id
anti join allocated
    on caught.source_id = allocated.source_id and stock.species is not distinct from allocated.species
    and caught.fishery = allocated.fishery and caught.year = allocated.year and caught.age_class = allocated.age_class
where caught.quantity = 'district_catch' and caught.statistic = 'value' and caught.value > 0
group by caught.source_id, caught.stock_id, caught.year, caught.fishery
