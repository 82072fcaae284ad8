-- Fish samples of a year with daily counts that could not be weighted by them, or not in their own strata.
-- Severity: warning.
-- Group: validity.
with labelled as (
    select source_id, stock_id, site_id, method, year, count(stratum) > 0 as has_strata
    from staging.fish_tally
    where not is_catch
    group by all
)

select
    sample.source_id,
    sample.stock_id,
    sample.site_id,
    sample.year,
    case sample.stratified_by
        when 'none' then 'The fish samples are not weighted by the daily counts. That needs a date for every fish, '
            || 'and a Site column that names one counted site.'
        else 'The strata of the fish samples overlap in time or leave fish out, so quartiles of passage are used. '
            || 'Give every fish a stratum, and each day only one.'
    end as message,
    concat_ws(' ', sample.method, sample.stratified_by) as evidence
from history.fish_sample as sample
inner join labelled
    on sample.source_id = labelled.source_id and sample.stock_id = labelled.stock_id and sample.year = labelled.year
    and sample.site_id is not distinct from labelled.site_id and sample.method is not distinct from labelled.method
semi join history.daily_count as counted
    on sample.source_id = counted.source_id and sample.stock_id = counted.stock_id and sample.year = counted.year
where sample.stratified_by = 'none' or (sample.stratified_by = 'passage' and labelled.has_strata)
