-- The rules of each source's preferred `brood-table` fit. Without one, nothing is filled.
-- Grain: source, stock, rule, and the age, fishery or year that it names.
-- Reads fit: brood-table.
select
    preferred.source_id,
    preferred.stock_id,
    rules.rule,
    rules.age_class,
    rules.fishery,
    rules.year,
    rules.value
from results.preferred_fit as preferred
inner join results.brood_rule as rules on preferred.fit_id = rules.fit_id and preferred.stock_id = rules.stock_id
