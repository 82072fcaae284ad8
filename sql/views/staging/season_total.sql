-- Each season's passage from daily counts: by the source's preferred `passage` fit, or else as the sum of its days.
-- Grain: source, stock, site, method, year.
-- Reads fit: passage.
with fitted as (
    select preferred.source_id, result.stock_id, site_id, method, year, result.fit_id, counted, estimate, cv, missed_days,
        missed_share, unusable_reason
    from results.preferred_fit as preferred
    inner join results.passage_estimate as result
        on preferred.fit_id = result.fit_id and preferred.stock_id = result.stock_id
)

select
    source_id,
    stock_id,
    site_id,
    method,
    year,
    fitted.fit_id,
    coalesce(fitted.counted, summed.counted) as counted,
    coalesce(fitted.estimate, summed.counted) as fish,
    coalesce(fitted.cv, sqrt(summed.variance) / nullif(abs(summed.counted), 0)) as cv,
    summed.counted_days,
    coalesce(fitted.missed_days, summed.missed_days) as missed_days,
    coalesce(fitted.missed_share, summed.missed_share) as missed_share,
    summed.last_count_date,
    case when fitted.fit_id is null then summed.unusable_reason else fitted.unusable_reason end as unusable_reason
from staging.season_count as summed
left join fitted using (source_id, stock_id, site_id, method, year)
