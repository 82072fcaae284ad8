-- For each age, the age of the same brood that returns one ocean year earlier.
-- Grain: age class.
select
    older.age_class,
    younger.age_class as sibling_age_class
from core.age_class as older
inner join core.age_class as younger
    on older.total_age = younger.total_age + 1 and older.freshwater_age is not distinct from younger.freshwater_age
where not younger.is_plus_group
