-- The fit that speaks for a source: the user's pick, else an analysis's, else the last one adopted. A stale fit
-- gives way to one that is not, and a forecast of a past season to one of the next. A trial is never preferred.
-- Grain: source, stock, purpose.
select
    fit.source_id,
    fit_stock.stock_id,
    fit_stock.purpose,
    fit.fit_id,
    fit.model
from results.fit as fit
inner join results.fit_stock as fit_stock on fit.fit_id = fit_stock.fit_id
left join results.pick as pick
    on fit.fit_id = pick.fit_id and fit_stock.stock_id = pick.stock_id and fit_stock.purpose = pick.purpose
where fit.converged and fit_stock.adopted_order is not null
qualify rank() over (
    partition by fit.source_id, fit_stock.stock_id, fit_stock.purpose
    order by fit.is_stale, pick.is_by_user desc nulls last,
        fit.fit_id in (select fit_id from results.note where check_id = 'past-season'), fit_stock.adopted_order desc,
        fit.fit_id
) = 1
