-- The median run at age of each source's preferred abundance fit, where that fit estimates ages.
-- Grain: source, stock, year, age class.
-- Reads fit: abundance.
select
    preferred.source_id,
    preferred.stock_id,
    estimate.year,
    estimate.year - estimate.total_age as brood_year,
    estimate.age_class,
    estimate.total_age,
    estimate.estimate as fish
from results.preferred_fit as preferred
inner join results.age_estimate as estimate
    on preferred.fit_id = estimate.fit_id and preferred.stock_id = estimate.stock_id
where preferred.purpose = 'abundance' and estimate.quantity = 'run_at_age' and estimate.estimate is not null
