-- The stocks whose own abundance a source measures. Such a stock's harvest is the whole of it; another's may be
-- only the catch that the stocks inside it share.
-- Grain: source, stock.
-- Stored: yes.
select distinct
    source_id,
    stock_id
from staging.measured_abundance
