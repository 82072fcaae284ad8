-- The years in which a source gives a stock a harvest of its own, or what one is worked out from. Nothing says whether
-- that holds the stock's share of a district's catch, so the share is not added to it.
-- Grain: source, stock, year.
select distinct
    source_id,
    stock_id,
    year
from core.observation
where
    quantity in ('harvest', 'harvest_at_age', 'exploitation_rate', 'district_harvest')
    and statistic = 'value' and value is not null
