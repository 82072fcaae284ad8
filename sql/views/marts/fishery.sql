-- The fisheries and fishing districts.
-- Grain: fishery.
select
    fishery,
    name
from core.fishery
