-- Catch and effort by week. These fish are part of `harvest`, not in addition to it.
-- Grain: source, stock, year, fishery, week.
-- Group: abundance.
-- Current for: weekly_catch.
with weeks as (
    select
        source_id,
        stock_id,
        year,
        coalesce(fishery, 'commercial') as fishery,
        week,
        max(value) filter (where quantity = 'catch') as catch,
        max(value) filter (where quantity = 'effort') as effort,
        try_cast(max(value) filter (where quantity = 'gear_code') as integer) as gear_code,
        bool_or(bool_or(quantity = 'gear_code')) over (partition by source_id, stock_id) as has_gear_codes
    from core.observation
    where quantity in ('catch', 'effort', 'gear_code') and statistic = 'value' and value is not null
    group by source_id, stock_id, year, coalesce(fishery, 'commercial'), week
)

select
    weeks.source_id,
    weeks.stock_id,
    weeks.year,
    weeks.fishery,
    weeks.week,
    weeks.catch,
    weeks.effort,
    weeks.gear_code,
    case
        when not weeks.has_gear_codes then weeks.fishery
        when gear.gear_code is not null then gear.gear_group
        else 'gear-' || weeks.gear_code
    end as gear_group
from weeks
left join core.gear as gear on weeks.gear_code = gear.gear_code
-- A row for all fisheries repeats those that are named beside it.
qualify
    weeks.fishery <> 'all' or count(*) over (partition by weeks.source_id, weeks.stock_id, weeks.year, weeks.week) = 1
