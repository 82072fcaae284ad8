-- The fisheries and fishing districts.
-- Grain: fishery.
-- Group: dimensions.
select
    fishery,
    name
from core.fishery
