-- What the checks found, what the preferred fits warn of, and fits whose inputs have changed.
-- Grain: source, finding.
with found as (
    select source_id, check_id, severity, stock_id, site_id, year, message, location, finding_id
    from qa.check_result
    union all
    select
        fit.source_id, note.check_id, note.severity, note.stock_id, note.site_id, note.year, note.message,
        fit.model || ' fit ' || fit.fit_id as location,
        left(sha256(concat_ws('|', note.check_id, note.stock_id, note.message)), 10) as finding_id
    from results.note as note
    inner join results.fit as fit on note.fit_id = fit.fit_id
    where exists (
        select 1 from results.preferred_fit as preferred
        where preferred.fit_id = note.fit_id and preferred.stock_id = note.stock_id
    )
    union all
    select distinct
        fit.source_id, 'stale-fit' as check_id, 'warning' as severity, preferred.stock_id,
        null as site_id, null as year,
        'The inputs of this ' || fit.model || ' fit have changed since it was made. Fit it again.' as message,
        fit.model || ' fit ' || fit.fit_id as location,
        left(sha256(concat_ws('|', 'stale-fit', preferred.stock_id, fit.fit_id)), 10) as finding_id
    from results.fit as fit
    inner join results.preferred_fit as preferred on fit.fit_id = preferred.fit_id
    where fit.is_stale
)

select
    found.source_id,
    found.check_id,
    found.severity,
    found.stock_id,
    found.site_id,
    found.year,
    found.message,
    found.location,
    found.finding_id,
    acknowledgement.finding_id is not null as is_acknowledged,
    acknowledgement.reason
from found
left join qa.acknowledgement as acknowledgement on found.finding_id = acknowledgement.finding_id
