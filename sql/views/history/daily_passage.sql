-- Each day's passage: the fish counted, and those that the `passage` fit estimates for a day that was missed or partial.
-- Without a fit, only the counted days have rows.
-- Grain: source, stock, site, method, date.
-- Group: daily.
-- Current for: site_counts.
-- Reads fit: passage.
with filled as (
    select preferred.source_id, result.stock_id, site_id, method, year, date, counted, estimated
    from results.preferred_fit as preferred
    inner join results.passage_day as result on preferred.fit_id = result.fit_id and preferred.stock_id = result.stock_id
)

select source_id, stock_id, site_id, method, year, date, coalesce(counted, 0) + estimated as fish, counted, estimated
from filled
union all
select source_id, stock_id, site_id, method, year, date, fish, fish as counted, 0 as estimated
from staging.day_count
anti join filled using (source_id, stock_id, site_id, method, date)
where fish is not null and method not in (select method from staging.survey_method)
