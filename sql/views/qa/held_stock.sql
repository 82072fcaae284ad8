-- The stocks of each source that an open error holds back: they are neither current nor fitted.
-- Grain: source, stock.
select
    loaded.source_id,
    loaded.stock_id,
    cast(count(*) as integer) as open_errors
from (
    select source_id, stock_id from core.observation
    union
    select source_id, stock_id from staging.fish_tally
) as loaded
inner join qa.check_result as result
    on loaded.source_id = result.source_id and coalesce(result.stock_id, loaded.stock_id) = loaded.stock_id
where result.severity = 'error' and result.finding_id not in (select finding_id from qa.acknowledgement)
group by loaded.source_id, loaded.stock_id
