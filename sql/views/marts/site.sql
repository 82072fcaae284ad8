-- The sites. A site's id is unique only within its stock, so facts join on site_key.
-- Grain: site key.
-- Group: dimensions.
select
    stock_id || '/' || site_id as site_key,
    stock_id,
    site_id,
    name
from core.site
