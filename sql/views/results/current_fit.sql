-- The fit that `marts` shows: the preferred fit of the source that is current for its inputs. Where
-- two sources are, the one loaded later has it.
-- Grain: stock, purpose.
select distinct
    preferred.source_id,
    preferred.stock_id,
    preferred.purpose,
    preferred.fit_id,
    preferred.model
from results.preferred_fit as preferred
inner join results.fit as fit on preferred.fit_id = fit.fit_id
inner join core.source as source on preferred.source_id = source.source_id
inner join core.current_source as chosen
    on preferred.source_id = chosen.source_id and preferred.stock_id = chosen.stock_id
where list_contains(string_split(fit.input_kinds, ','), chosen.kind)
qualify rank() over (
    partition by preferred.stock_id, preferred.purpose order by source.load_order desc
) = 1
