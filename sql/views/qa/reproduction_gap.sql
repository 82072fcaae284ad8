-- How far each study's main results lie from the printed ones, whether or not they match.
-- Grain: source, main result.
with gaps as (
    select
        source_id,
        main_result,
        abs(reproduced - published) as gap,
        abs(reproduced - published) / nullif(abs(published), 0) as relative_gap
    from qa.reproduction
    where main_result is not null and trivial_reason is null
)

select
    source_id,
    main_result,
    cast(count(gap) as integer) as figures,
    median(gap) as median_gap,
    max(gap) as worst_gap,
    median(relative_gap) as median_relative_gap,
    max(relative_gap) as worst_relative_gap
from gaps
group by source_id, main_result
