-- Table 1, Table 6's returns and the three-system index, each held to its rounding.
select
    printed.printed_id,
    case printed.quantity
        when 'years_with_data' then summary.years_with_data
        when 'historical_mean' then summary.historical_mean
        when 'ten_year_mean' then summary.ten_year_mean
        when 'five_year_mean' then summary.five_year_mean
        when 'previous_fish' then summary.previous_fish
        when 'latest_fish' then summary.latest_fish
    end as reproduced,
    0.5 as tolerance
from printed
inner join history.project_summary as summary
    on
        printed.source_id = summary.source_id
        and printed.method = summary.method
        and coalesce(printed.site_id, printed.fishery) = summary.project
where printed.table_ref = 'Table 1'
union all
-- Fourteen ages and their total are each rounded to a fish. The ratio also carries the fitted escapement.
select
    printed.printed_id,
    case printed.quantity when 'recruits' then brood.recruits else brood.recruits / spawned.estimate end,
    case printed.quantity when 'recruits' then 7.5 else 0.005 + 0.0005 * printed.value end
from printed
inner join history.spawner_recruit as brood on printed.source_id = brood.source_id and printed.year = brood.brood_year
inner join results.run_estimate as spawned on printed.year = spawned.year and spawned.quantity = 'escapement'
inner join results.analysis as analysis
    on spawned.fit_id = analysis.fit_id and analysis.analysis = 'larson-2024-reconstruction'
where printed.quantity = 'recruits' or (printed.quantity = 'recruits_per_spawner' and brood.is_complete)
union all
select printed.printed_id, summed.fish, 0
from printed
inner join history.multi_river_index as summed on printed.source_id = summed.source_id and printed.year = summed.year
where printed.quantity = 'index'
