-- Environmental series, under the stock that they were loaded for. A yearly value has no month.
-- Grain: source, stock, series, year, month.
-- Group: models.
-- Current for: covariates.
select
    source_id,
    stock_id,
    series,
    year,
    month,
    value
from core.observation
where quantity = 'covariate' and statistic = 'value' and value is not null
