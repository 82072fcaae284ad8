-- What the checks found, what the preferred fits warn of, fits that lag behind their data, and a
-- model's latest fit if it did not converge.
-- Grain: source, finding.
with unconverged as (
    select fit.source_id, fit_stock.stock_id, fit.fit_id, fit.model
    from results.fit as fit
    inner join results.fit_stock as fit_stock on fit.fit_id = fit_stock.fit_id and fit_stock.is_main_purpose
    qualify
        not fit.converged
        and fit.fit_id = max(fit.fit_id) over (partition by fit.source_id, fit_stock.stock_id, fit.model)
),

found as (
    select source_id, check_id, severity, stock_id, site_id, year, message, location, finding_id
    from qa.check_result
    -- A passage fit says for itself which seasons are left out.
    where check_id <> 'season-cut-short' or (source_id, stock_id) not in (
        select (source_id, stock_id) from results.preferred_fit where purpose = 'passage'
    )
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
        'This ' || fit.model || ' fit is out of date. ' || late.reason
        || ' Run: broodbook assess --stock ' || preferred.stock_id as message,
        fit.model || ' fit ' || fit.fit_id as location,
        left(sha256(concat_ws('|', 'stale-fit', preferred.stock_id, fit.fit_id)), 10) as finding_id
    from results.fit as fit
    inner join results.preferred_fit as preferred on fit.fit_id = preferred.fit_id
    inner join results.lag as late
        on fit.source_id = late.source_id and preferred.stock_id = late.stock_id and preferred.purpose = late.purpose
    where fit.is_stale or fit.fit_id in (select fit_id from results.current_fit)
    union all
    select
        fit.source_id, 'not-converged' as check_id, 'warning' as severity, fit.stock_id,
        null as site_id, null as year,
        'This ' || fit.model || ' fit did not converge, and is not used. ' || coalesce(
            string_agg(distinct note.message, ' ' order by note.message), 'See its rows in results.diagnostic.'
        ) as message,
        fit.model || ' fit ' || fit.fit_id as location,
        left(sha256(concat_ws('|', 'not-converged', fit.stock_id, fit.fit_id)), 10) as finding_id
    from unconverged as fit
    left join results.note as note
        on fit.fit_id = note.fit_id and fit.stock_id = note.stock_id and note.severity = 'warning'
    group by fit.source_id, fit.stock_id, fit.fit_id, fit.model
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
    acknowledgement.reason,
    odd.oddness
from found
left join (
    select source_id, finding_id, max(oddness) as oddness from qa.check_result group by source_id, finding_id
) as odd on found.source_id = odd.source_id and found.finding_id = odd.finding_id
left join qa.acknowledgement as acknowledgement on found.finding_id = acknowledgement.finding_id
