"""What a forecast reads, and the `RunHistory` that it makes of that."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from broodbook.analytics.engine.lines import LINES
from broodbook.analytics.engine.model import Input
from broodbook.analytics.forecasting.options import ForecastCovariate, ForecastOptions
from broodbook.analytics.forecasting.records import RunHistory
from broodbook.analytics.statistics import predictors
from broodbook.common.wording import name_list, slug
from broodbook.errors import FitError

_ALWAYS_KNOWN = 10
_COVARIATE = pl.Schema(
    {
        "name": pl.String(),
        "year": pl.Int64(),
        "value": pl.Float64(),
        "group": pl.Float64(),
        "lag": pl.Int64(),
        "ages": pl.List(pl.String()),
    }
)

# Imputed cells are left out, as they are filled from later years too; so is a total that is only their sum.
# Where the runs are to be reconstructed, ages wait for their year's total: they may be on an earlier scale.
# A run of the fish of known age is only the sum of its ages, which the forecast makes for itself.
_OWN_RUN = """
    with ages as materialized (from history.run_by_age where source_id = $source),
    totals as materialized (from history.total_run where source_id = $source and origin <> 'aged')
    select stock_id, year, age_class, total_age, fish, origin = 'fit' as is_fitted from ages
    where not is_imputed and (
        (stock_id, year) in (select (stock_id, year) from totals)
        or stock_id not in (select stock_id from staging.reconstructed_stock where source_id = $source)
    )
    union all
    select stock_id, year, null, null, fish, origin = 'fit' from totals
    where (
        origin <> 'derived'
        or (stock_id, year) not in (select (stock_id, year) from ages where is_imputed)
        or (stock_id, year) in (
            select (stock_id, year) from staging.reported_total
            where source_id = $source and escapement + harvest is not null
        )
    )
"""
_HERE = "source_id = $source"
# The members of this source's groups. Each is taken from this source if it is there, and else from its current one.
_MEMBERS = """(
    with here as (select distinct stock_id from core.observation where source_id = $source)
    select parent_stock_id as stock_id, stock.stock_id as member_id,
        case when stock.stock_id in (from here) then $source else chosen.source_id end as member_source_id
    from marts.stock as stock
    left join core.current_source as chosen on stock.stock_id = chosen.stock_id and chosen.kind = 'production'
    where parent_stock_id in (from here) or (parent_stock_id is not null and stock.stock_id in (from here))
)"""
_OF_A_MEMBER = f"(source_id, stock_id) in (select (member_source_id, member_id) from {_MEMBERS})"
_MEMBERS_RUN = _OWN_RUN.replace(_HERE, _OF_A_MEMBER)
# A group with no runs of its own has the sum of its members', in the years that they all have.
_RUN = f"""
    with own as materialized ({_OWN_RUN}),
    theirs as materialized ({_MEMBERS_RUN}),
    members as (
        select stock_id, member_id, count(*) over (partition by stock_id) as members from {_MEMBERS}
        where member_id in (select stock_id from theirs) and stock_id not in (select stock_id from own)
    )
    from own
    union all
    select members.stock_id, year, age_class, total_age, sum(fish), bool_or(is_fitted)
    from members inner join theirs on members.member_id = theirs.stock_id
    group by members.stock_id, members, year, age_class, total_age
    having members > 1 and count(*) = members
"""
# Each age's return against the mean of its returns so far, averaged over the source's other stocks of the species.
# Only fish at age as the source gives them count, so that no forecast rests on another stock's fits.
_ANOMALIES = """
    with cells as (
        select source_id, stock_id, coalesce(species, '') as species, year, age_class,
            sqrt(fish / nullif(avg(fish) over (partition by source_id, stock_id, age_class order by year), 0)) - 1 as
                anomaly
        from history.run_by_age inner join core.stock using (stock_id)
        anti join qa.held_stock using (source_id, stock_id)
        where {sources} and origin = 'input' and not contains_other_stocks and fish >= 0
    ),
    sums as (
        select source_id, species, year, age_class, sum(anomaly) as anomalies, count(anomaly) as stocks from cells
        group by all
    )
    select stock_id, year, age_class,
        round((anomalies - coalesce(anomaly, 0)) / (stocks - (anomaly is not null)::integer), 6) as anomaly
    from cells inner join sums using (source_id, species, year, age_class)
    where stocks > (anomaly is not null)::integer and {rows}
"""
_NEIGHBOURS = _ANOMALIES.format(sources=_HERE, rows="true")
_MEMBERS_NEIGHBOURS = _ANOMALIES.format(
    sources=f"source_id in (select member_source_id from {_MEMBERS})", rows=_OF_A_MEMBER
)
_SPAWNERS = f"select stock_id, year, fish, origin = 'fit' as is_fitted from history.escapement where {_HERE}"


def _of_members(query: str) -> Input:
    joined = f"{_MEMBERS} as members inner join ({query}) as own on member_id = own.stock_id"
    return Input(f"select members.stock_id, member_id, own.* exclude (stock_id) from {joined}", is_rare=True)


INPUTS = {
    "run": Input(_RUN),
    "spawners": Input(_SPAWNERS),
    # Fish of no known age have no return year, so a forecast never sees them, and does not wait for them.
    "brood_shares": Input(
        "select stock_id, age_class, share, value as incomplete_share "
        "from staging.age_share join core.age_class using (age_class), core.setting "
        "where source_id = $source and name = 'incomplete_share' and total_age is not null"
    ),
    "goal": Input(
        "select stock_id, first_year, last_year, goal_lower, goal_upper, subsistence_need_lower, "
        "subsistence_need_upper, brood_line from history.goal where source_id = $source",
        fallback_kind="goals",
    ),
    **LINES,
    "undated": Input(
        "select stock_id, max(undated_share) as share from history.total_run where source_id = $source "
        "group by stock_id having share >= 0.05",
        is_rare=True,
    ),
    "neighbours": Input(_NEIGHBOURS, is_rare=True),
    "members_run": _of_members(_MEMBERS_RUN),
    "members_spawners": _of_members(_SPAWNERS.replace(_HERE, _OF_A_MEMBER)),
    "members_neighbours": _of_members(_MEMBERS_NEIGHBOURS),
    "members": Input(f"select stock_id, member_id from {_MEMBERS}", is_rare=True),
    "covariates": replace(predictors.INPUTS["covariates"], option="covariates"),
    "spawner_ages": replace(predictors.INPUTS["spawner_ages"], option="spawner_ages"),
    "weights": Input(
        "select stock_id, year, age_class, value as kilograms from core.observation "
        "where source_id = $source and quantity = 'mean_weight' and statistic = 'value' and value > 0",
        fallback_kind="weights",
        is_rare=True,
    ),
}


def run_history(frames: Mapping[str, pl.DataFrame], options: ForecastOptions) -> RunHistory:
    def history(prefix: str = "", **member: str) -> RunHistory:
        run, spawners, neighbours = (
            rows.filter(**member) if member and rows.height else rows
            for rows in (frames.get(prefix + name, pl.DataFrame()) for name in ("run", "spawners", "neighbours"))
        )
        return RunHistory(
            run_by_age=run.drop_nulls("age_class"),
            total_run=run.filter(pl.col("age_class").is_null()),
            spawners=spawners,
            neighbours=neighbours if options.neighbours else pl.DataFrame(),
        )

    member_ids: list[str] = sorted(set(frames["members_run"]["member_id"])) if "members_run" in frames else []
    return replace(
        history(),
        brood_shares=frames["brood_shares"],
        spawner_share=_spawner_share(frames["spawner_ages"], options.spawner_ages)
        if options.spawner_ages
        else pl.DataFrame(),
        covariates=_covariates(frames, options),
        members=tuple(history("members_", member_id=name) for name in member_ids) if len(member_ids) > 1 else (),
    )


def _spawner_share(spawners: pl.DataFrame, ages: tuple[str, ...]) -> pl.DataFrame:
    """An age is named as in the data ("1.3"), or by its years at sea ("x.3")."""
    is_chosen = pl.col("age_class").is_in(ages) | pl.format("x.{}", "ocean_age").is_in(ages).fill_null(False)
    if spawners.filter(is_chosen).is_empty():
        raise FitError(
            f"It has no spawners of age {name_list(ages)}. Its spawners' ages are {name_list(spawners['age_class'])}."
        )
    return spawners.group_by("year").agg(share=pl.col("fish").filter(is_chosen).sum() / pl.col("fish").sum())


def _covariates(frames: Mapping[str, pl.DataFrame], options: ForecastOptions) -> pl.DataFrame:
    """Each value under the season that it foretells."""
    rows: list[tuple[object, ...]] = []
    for name, given in options.covariates.items():
        rule = given if isinstance(given, ForecastCovariate) else ForecastCovariate(lag=given)
        if unknown := set(rule.ages) - set(frames["run"]["age_class"]):
            raise FitError(f'The covariate "{name}" is for age {name_list(unknown)}, which the stock does not have.')
        values = predictors.seasonal_means(frames["covariates"], slug(name), *(rule.months or (None, None)))
        groups = (
            predictors.seasonal_means(frames["covariates"], slug(rule.slope_for), None, None) if rule.slope_for else {}
        )
        rows += [
            (name, year + rule.lag, value, groups.get(year), rule.lag, list(rule.ages))
            for year, value in values.items()
        ]
    if options.brood_line:
        years = frames["run"]["year"].to_list()
        rows += [
            ("the brood line", year, year % 2, None, _ALWAYS_KNOWN, [])
            for year in range(min(years), max(years) + _ALWAYS_KNOWN)
        ]
    return pl.DataFrame(rows, _COVARIATE, orient="row")
