-- The age classes.
-- Grain: age class.
-- Group: dimensions.
select
    age_class,
    total_age,
    freshwater_age,
    ocean_age,
    is_plus_group
from core.age_class
