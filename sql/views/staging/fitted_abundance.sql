-- The yearly estimates of each source's preferred abundance fit.
-- Grain: source, stock, year, quantity.
-- Reads fit: abundance.
select
    preferred.source_id,
    preferred.stock_id,
    estimate.year,
    estimate.quantity,
    estimate.estimate as fish,
    preferred.fit_id
from results.preferred_fit as preferred
inner join results.run_estimate as estimate
    on preferred.fit_id = estimate.fit_id and preferred.stock_id = estimate.stock_id
where preferred.purpose = 'abundance' and estimate.estimate is not null
