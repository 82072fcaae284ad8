-- The methods that are surveys. A survey sees fish that the last one saw, so its days are never added up, and it is
-- only an index of the site's fish. Every other method counts fish as they pass.
-- Grain: method.
-- Stored: yes.
select distinct method
from core.observation
where
    quantity in ('site_count', 'daily_count', 'period_count')
    and regexp_matches(
        method, 'survey|\b(aerial|helicopter|drone|foot|ground|walk|boat|float|snorkel|dive|swim|carcass|redd|peak)'
    )
    and not regexp_matches(method, 'weir|fence|tower|sonar|video')
