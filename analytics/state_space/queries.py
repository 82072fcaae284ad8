"""What the state-space model pulls: a source's own observations, each once, and never a fit's output.

A `cv` is the one given, else the standard error over the value, else from the 95% interval, else null.

`abundance` (stock_id, quantity, year, site_id, method, fish, cv, missed_days)
    `escapement` and `total_run` are the whole stock's, as given or as the sum of a whole year's ages. A run with
    no error of its own is left out where the year has both escapement and harvest, as it only repeats their sum.
    `large_fish_run` is a mark-recapture estimate of the large fish in the inriver run. `site_count` is a count at
    one site, as given or from its daily counts; only the latter has `missed_days`.

`harvests` (stock_id, quantity, year, fish, cv, is_partial)
    `harvest` is all that was taken from the stock's own inriver run, on both sides of any weir: the figure for the
    fishery `all`, else the sum of the fisheries, with independent errors. `harvest_above_weir` is the part of it
    that was taken after being counted (a `harvest_part` of the series `above-weir`), so a weir passes the escapement
    plus that part. A zero stays zero. `is_partial` marks a sum that lacks a fishery which has a figure in another
    year; where `staging.reported_harvest` finds that this leaves the harvest unknown, `fish` is null.

`shared_harvest` (stock_id, group_id, year, fish, cv, stocks, is_partial)
    The harvest taken downstream from the mixed run of a group's members, repeated whole for each of them. A group
    is a stock that contains others and has no abundance of its own. `stocks` counts its members in the source.

`unshared_harvest` (stock_id, parent_id, year)
    The years of harvest recorded on a stock's parent that is no group, because it has abundance of its own.

`tags` (stock_id, site_id, year, tags)
    Tagged fish by final location. A null site is the stock's unsurveyed waters. A blank stays null.

`ages` (stock_id, year, sample, sample_type, total_age, is_plus_group, value, is_count, sample_size)
    Samples and compositions, summed to total ages. A year with neither takes its sampled fish (weighted by
    passage where they can be), else its run by age, else its escapement and harvest by age.
    Where `is_count` is false, `value` only weighs an age against the sample's
    others, and `sample_size` is null unless given. A composition counts as fish when it has no sample size and
    holds whole numbers that add up to neither 1 nor about 100. A sample with a blank age is left out.

`small_fish` (stock_id, group_id, year, total_age, small, measured)
    Of the fish measured at one age, those too small for `large_fish_run`. A sample recorded on a group is repeated
    for each member that has none: rows with one `group_id` are one sample, to be fitted once.
"""

from broodbook.analytics.engine.model import Input

_STEPS = """
with own as (
    select * from core.observation where source_id = $source and statistic <> 'stated_total'
),

measured as (
    select
        stock_id, quantity, year, site_id, method, fishery, series,
        max(value) filter (where statistic = 'value') as fish,
        coalesce(
            max(value) filter (where statistic = 'cv'),
            max(value) filter (where statistic = 'standard_error') / nullif(fish, 0),
            (max(value) filter (where statistic = 'upper') - max(value) filter (where statistic = 'lower'))
            / 3.92 / nullif(fish, 0)
        ) as cv
    from own
    where quantity in ('escapement', 'total_run', 'large_fish_run', 'site_count', 'harvest', 'harvest_part')
    group by stock_id, quantity, year, site_id, method, fishery, series
    having fish is not null
),

given_returns as (
    select stock_id, year, age_class, fish
    from staging.return_cell
    where source_id = $source and origin = 'input' and year is not null and fish is not null
    qualify row_number() over (partition by stock_id, year, age_class order by given_as desc) = 1
),

-- The views' own test of a whole year is not used, because the ages that a fit fills in can move it.
run_at_age as (
    select stock_id, year, age_class, fish
    from (
        select *, avg(fish) over age as usual_fish, count(*) over age as age_years
        from given_returns
        window age as (partition by stock_id, age_class)
    )
    qualify sum(usual_fish) over (partition by stock_id, year)
        >= (1 - (select value from core.setting where name = 'incomplete_share') - 1e-9)
        * sum(usual_fish / age_years) over (partition by stock_id)
),

reported_age as (
    select * from staging.reported_age where source_id = $source and is_whole
),

totals as (
    select stock_id, quantity, year, fish, cv
    from (
        select stock_id, quantity, year, fish, cv, 1 as precedence
        from measured where quantity in ('escapement', 'total_run')
        union all
        select stock_id, 'total_run', year, fish, standard_error / nullif(fish, 0), 2
        from history.independent_run where source_id = $source and is_default
        union all
        select stock_id, 'total_run', year, sum(fish), null, 3 from run_at_age group by stock_id, year
        union all
        select stock_id, 'escapement', year, sum(value), null, 3
        from reported_age where quantity = 'escapement_at_age' group by stock_id, year
    )
    qualify precedence = min(precedence) over (partition by stock_id, quantity, year)
),

taken as (
    select
        stock_id, year, fishery, fish, cv,
        case quantity when 'harvest' then 'harvest' else 'harvest_above_weir' end as quantity
    from measured
    where quantity = 'harvest' or (quantity = 'harvest_part' and series = 'above-weir')
),

fishery_sums as (
    select
        stock_id, quantity, year,
        sum(fish) as fish,
        case
            when count(*) = 1 or sum(fish) = 0 then max(cv)
            when bool_and(cv is not null or fish = 0) then sqrt(sum((cv * fish) ^ 2)) / sum(fish)
        end as cv,
        count(*) < max(fisheries) as is_partial
    from (
        select *, count(distinct fishery) over (partition by stock_id, quantity) as fisheries
        from taken where fishery <> 'all'
    )
    group by stock_id, quantity, year
),

unknown_harvests as (
    select distinct stock_id, 'harvest' as quantity, year, true as is_unknown
    from staging.reported_harvest where source_id = $source and leaves_harvest_unknown
),

harvests as (
    select
        stock_id, quantity, year,
        case when is_unknown is null then coalesce(whole.fish, summed.fish) end as fish,
        coalesce(whole.cv, case when coalesce(abs(whole.fish - summed.fish), 0) <= 0.5 then summed.cv end) as cv,
        whole.fish is null and is_partial as is_partial
    from fishery_sums as summed
    full join (select * from taken where fishery = 'all') as whole using (stock_id, quantity, year)
    left join unknown_harvests using (stock_id, quantity, year)
    union all
    -- Without the source's own escapement, a harvest worked out by age could rest on a fit.
    select stock_id, 'harvest', year, fish, null, false
    from history.harvest
    semi join (select stock_id, year from totals where quantity = 'escapement') using (stock_id, year)
    where source_id = $source and origin = 'derived' and fish is not null
),

abundance as (
    select stock_id, quantity, year, site_id, method, fish, cv, null as missed_days
    from measured where quantity in ('large_fish_run', 'site_count')
    union all
    select stock_id, 'site_count', year, site_id, method, fish, null, missed_days
    from history.escapement_count where source_id = $source and origin = 'derived'
    union all
    select stock_id, quantity, year, null, null, fish, cv, null
    from totals
    left join (select stock_id, year, fish as harvest from harvests where quantity = 'harvest') using (stock_id, year)
    qualify not (
        quantity = 'total_run' and cv is null and harvest is not null
        and bool_or(quantity = 'escapement') over (partition by stock_id, year)
    )
),

members as (
    select stock_id, parent_stock_id as group_id, count(*) over (partition by parent_stock_id) as stocks
    from marts.stock
    where
        stock_id in (select stock_id from own)
        and parent_stock_id is not null and parent_stock_id not in (select stock_id from abundance)
)
"""

_SHARED_HARVEST = """
select members.stock_id, group_id, year, fish, cv, stocks, is_partial
from members
inner join harvests on members.group_id = harvests.stock_id
where quantity = 'harvest'
"""

_UNSHARED_HARVEST = """
select stock.stock_id, stock.parent_stock_id as parent_id, harvests.year
from marts.stock as stock
inner join harvests on stock.parent_stock_id = harvests.stock_id
where harvests.quantity = 'harvest' and harvests.fish > 0 and stock.parent_stock_id in (select stock_id from abundance)
"""

_TAGS = """
select stock_id, site_id, year, value as tags
from core.observation
where source_id = $source and quantity = 'tags' and statistic = 'value'
"""

_AGES = """,
sizes as (
    select stock_id, quantity, year, concat_ws(' ', site_id, fishery) as place, max(value) as given_size
    from own where statistic = 'sample_size' group by all
),

cells as (
    select
        stock_id, year, concat_ws(' ', method, 'sample', series) as sample, method as sample_type, age_class, value,
        true as is_count, cast(null as double) as given_size, 1 as precedence
    from own
    where quantity = 'age_sample' and statistic = 'value'
    qualify bool_and(value is not null) over (partition by stock_id, year, method, series)
    union all
    select
        stock_id, year, trim(split_part(quantity, '_', 1) || ' ' || place), split_part(quantity, '_', 1),
        age_class, value,
        ends_with(quantity, 'composition') and given_size is null and bool_and(value = round(value)) over one_row
        and sum(value) over one_row > 1 and abs(sum(value) over one_row - 100) > 2,
        given_size,
        case when ends_with(quantity, 'composition') then 1 else 3 end
    from (select *, concat_ws(' ', site_id, fishery) as place from reported_age)
    left join sizes using (stock_id, quantity, year, place)
    window one_row as (partition by stock_id, quantity, year, place)
    -- A harvest by age for all fisheries already holds each one's fish.
    qualify quantity <> 'harvest_at_age' or place = ''
        or not bool_or(place = '') over (partition by stock_id, quantity, year)
    union all
    select
        stock_id, year, concat_ws(' ', site_id, method, 'fish'), coalesce(method, 'escapement'), age_class,
        case stratified_by when 'none' then class_samples else proportion * samples end,
        stratified_by = 'none', samples, 1.5
    from history.age_composition where source_id = $source
    union all
    select stock_id, year, 'run', 'run', age_class, fish, false, given_size, 2
    from run_at_age
    left join (select stock_id, year, given_size from sizes where quantity = 'run_at_age') using (stock_id, year)
),

by_total_age as (
    select
        stock_id, year, sample, sample_type, total_age, bool_or(is_plus_group) as is_plus_group, sum(value) as value,
        is_count, given_size
    from cells
    inner join core.age_class using (age_class)
    where total_age is not null
    group by stock_id, year, sample, sample_type, total_age, is_count, given_size, precedence
    qualify precedence = min(precedence) over (partition by stock_id, year)
)

select
    stock_id, year, sample, sample_type, total_age, is_plus_group, value, is_count,
    case when is_count then sum(value) over one_sample else given_size end as sample_size
from by_total_age
window one_sample as (partition by stock_id, year, sample)
qualify sum(value) over one_sample > 0
"""

_SMALL_FISH = """,
by_class as (
    select
        stock_id, year, age_class,
        max(value) filter (where statistic = 'value') as small,
        max(value) filter (where statistic = 'sample_size') as measured
    from own where quantity = 'small_fish' group by all
),

samples as (
    select stock_id as group_id, year, total_age, sum(small) as small, sum(measured) as measured
    from by_class
    inner join core.age_class using (age_class)
    where small is not null and measured is not null and total_age is not null
    group by all
)

select group_id as stock_id, group_id, year, total_age, small, measured
from samples where group_id not in (select group_id from members)
union all
select stock_id, group_id, year, total_age, small, measured
from members
inner join samples using (group_id)
where stock_id not in (select group_id from samples)
"""

INPUTS: dict[str, Input] = {
    "abundance": Input(
        _STEPS + "select stock_id, quantity, year, site_id, method, fish, cv, missed_days from abundance"
    ),
    "harvests": Input(
        _STEPS + "select stock_id, quantity, year, fish, cv, is_partial from harvests "
        "where stock_id not in (select group_id from members)"
    ),
    "shared_harvest": Input(_STEPS + _SHARED_HARVEST),
    "unshared_harvest": Input(_STEPS + _UNSHARED_HARVEST),
    "tags": Input(_TAGS),
    "ages": Input(_STEPS + _AGES),
    "small_fish": Input(_STEPS + _SMALL_FISH),
}
