-- The sources: each is one edition of some data.
-- Grain: source.
-- Group: dimensions.
select
    source_id,
    citation,
    credit,
    is_published,
    extends_source_id,
    load_order,
    loaded_at,
    checksum
from core.source
