"""Project a season from its data up to a day, and keep the projection of each day so far."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from broodbook.analytics.engine.analysis import Analysis
from broodbook.analytics.engine.inputs import InputReader
from broodbook.analytics.forecasting.inputs import run_history
from broodbook.analytics.forecasting.options import ForecastOptions
from broodbook.analytics.inseason.beliefs import summary
from broodbook.analytics.inseason.preseason import Preseason
from broodbook.analytics.inseason.projecting import CountProjector, IndexProjector, Outlook, Projector
from broodbook.analytics.inseason.updating import FEWEST_SEASONS
from broodbook.analytics.models import forecast
from broodbook.analytics.passage.options import PassageOptions
from broodbook.assessments.inseason import days as daily
from broodbook.assessments.inseason.cautions import cautions
from broodbook.errors import FitError, InputError
from broodbook.sql.database import Database
from broodbook.state.editions import Editions
from broodbook.state.steps import read_steps, step_of

_ROW = pl.Schema(
    {"date": pl.Date, "quantity": pl.String}
    | dict.fromkeys(("estimate", "lower", "upper", "so_far", "harvest_so_far"), pl.Float64)
    | dict.fromkeys(("chance_below", "chance_within", "chance_above"), pl.Float64)
)
# The season's data help once they cut the forecast's error to this share of it.
_HELPFUL = 0.9
_FEWEST_REPLAYS = 3


@dataclass(frozen=True)
class InseasonRequest:
    """`count` is the figure of `day`, and `harvest` the season's so far. NaN takes either back."""

    site: str | None = None
    day: date | None = None
    file: Path | None = None
    count: float | None = None
    harvest: float | None = None
    p_star: float | None = None
    limit: float | None = None

    def __post_init__(self) -> None:
        if self.count is not None and self.day is None:
            raise InputError("A count needs its day. Add --date, such as --date 2025-07-11.")
        if self.p_star is not None and not 0 < self.p_star < 1:
            raise InputError("--p-star is a chance between 0 and 1, such as 0.2.")
        if self.limit is not None and self.p_star is None:
            raise InputError("A limit needs a risk to go with it. Add --p-star.")


@dataclass(frozen=True)
class InseasonReport:
    """`projection` has the day's rows of `marts.inseason_projection`, and `replays` past seasons projected on that day.

    `skill` has the mean error and the coverage of those replays, beside the preseason forecast's. `does_help` is None
    where there are too few to tell. `is_harvest_all_to_come` says that the further harvest is set by the fish yet to
    pass, and not by the limit. `notes` are each a severity and a sentence.
    """

    project: str
    projection: pl.DataFrame
    preseason: tuple[float, float, float]
    replayed_quantity: str
    replays: pl.DataFrame
    skill: pl.DataFrame
    does_help: bool | None
    goal: tuple[float, float | None] | None
    escapement_limit: float | None
    further_harvest: float | None
    is_harvest_all_to_come: bool
    notes: list[tuple[str, str]]

    def harvest_sentence(self, p_star: float) -> str:
        limit, further = f"{self.escapement_limit:,.0f} spawners", f"{self.further_harvest:,.0f}"
        if self.is_harvest_all_to_come:
            return (
                f"The limit of {limit} is already met, so a further harvest is bounded only by the fish still to come. "
                f"With a {100 - 100 * p_star:g}% chance, those are {further} or more."
            )
        risk = f"at most a {100 * p_star:g}% chance of leaving under {limit}"
        if self.further_harvest:
            return f"A further harvest of {further} fish is the largest with {risk}."
        return f"No further harvest can be taken with {risk}."

    @property
    def verdict(self) -> str:
        """How the projection did on this date in past seasons, in words."""
        if self.does_help is None:
            return "There are too few past seasons to test this projection on, so its error on this date is not known."
        ours, theirs = self.skill.to_dicts()
        return (
            f"Replayed on this date in {ours['seasons']} past seasons, the projection was off by {ours['error']:.0%} "
            "on "
            f"average, and its interval held {ours['coverage']:.0%} of them. The preseason forecast was off by "
            f"{theirs['error']:.0%}, and held {theirs['coverage']:.0%}. "
            + ("The season's data help." if self.does_help else "The season's data do not yet help.")
        )


def read_day(given: date | str | None) -> date | None:
    try:
        return None if given is None else date.fromisoformat(str(given)[:10])
    except ValueError:
        raise InputError(f'"{given}" is not a date. Write it year first, as 2025-07-11.') from None


def project(database: Database, stock_id: str, request: InseasonRequest) -> InseasonReport:
    series, day = _with_entries(database, stock_id, request)
    season = series.season_of(day)
    preseason, goal, is_late = _before_season(database, stock_id, season)
    projector = _projector(database, series, preseason, day)
    harvests = dict(
        database.rows(
            "select date, value from core.season_entry where stock_id = $stock and quantity = $harvest and year = "
            "$year "
            "and date <= $day and value is not null order by date",
            stock=stock_id,
            harvest=daily.HARVEST,
            year=season,
            day=day,
        )
    )

    def harvest_on(earlier: date) -> float | None:
        return next((fish for when, fish in reversed(harvests.items()) if when <= earlier), None)

    first = min([day, *series.days.filter(year=season)["date"]])
    rows = [
        row
        for earlier in (first + timedelta(n) for n in range((day - first).days + 1))
        for row in _rows(projector, earlier, harvest_on(earlier), goal)
    ]
    is_revised = request.file is not None or request.count is not None or request.harvest is not None
    _store(database, series, season, pl.DataFrame(rows, _ROW), keeps_later=not is_revised)
    harvest, replays = harvest_on(day), projector.replays(day)
    limit = request.limit if request.limit is not None or goal is None else goal[0]
    skill = _skill(replays)
    further, is_all_to_come = _further_harvest(projector, day, harvest, limit, request.p_star)
    return InseasonReport(
        project=series.name,
        projection=database.frame(
            "from marts.inseason_projection where stock_id = $stock and date = $day "
            "order by list_position(['passage', 'total_run', 'escapement'], quantity)",
            stock=stock_id,
            day=day,
        ),
        preseason=summary(projector.before_season(season, harvest).values),
        replayed_quantity=projector.quantity,
        replays=replays,
        skill=skill,
        does_help=None if replays.height < _FEWEST_REPLAYS else skill["error"][0] < _HELPFUL * skill["error"][1],
        goal=goal,
        escapement_limit=limit,
        further_harvest=further,
        is_harvest_all_to_come=is_all_to_come,
        notes=list(cautions(series, projector, day, harvests, has_goal=goal is not None, is_late=is_late)),
    )


def _with_entries(database: Database, stock_id: str, request: InseasonRequest) -> tuple[daily.Series, date]:
    """The project's series once the request's figures are in it, and the day to project from."""
    series = daily.find_series(database, stock_id, request.site, request.day)

    def typed(day: date, value: float) -> pl.DataFrame:
        return pl.DataFrame({"date": [day], "value": [float(value)], "counted_share": 1.0}).fill_nan(None)

    if request.file is not None:
        daily.enter(
            database, series, series.quantity, daily.read_file(database, series, request.file), request.file.name
        )
    if request.count is not None and request.day is not None:
        daily.enter(database, series, series.quantity, typed(request.day, request.count), "typed")
    series = daily.find_series(database, stock_id, series.spellings[-1], request.day)
    day = request.day or max(series.days["date"])
    series.require_in_season(day)
    if request.harvest is not None:
        daily.enter(database, series, daily.HARVEST, typed(day, request.harvest), "typed")
    return series, day


def _before_season(
    database: Database, stock_id: str, season: int
) -> tuple[Preseason, tuple[float, float | None] | None, bool]:
    """From the forecast's own inputs and options. The last item says whether a fit beneath the runs is out of date."""
    own = [step for step in read_steps(database, [stock_id])[stock_id] if step.model_name == "forecast"]
    step = own[0] if own else step_of(Analysis(model="forecast"), stock_id)
    editions = Editions(database, [stock_id])
    source_id = str(
        [*editions.sources_for(step, [], []), *editions.in_use(stock_id, ["production"]), editions.latest(stock_id)][0]
    )
    frames = InputReader(database).pull(forecast.MODEL, source_id, [stock_id], {}, step.options_text).frames
    goals = database.frame(
        "select first_year, last_year, goal_lower, goal_upper, brood_line from marts.goal where stock_id = $stock",
        stock=stock_id,
    )
    in_force = forecast.goal_in_force(goals, season)
    is_late = database.rows("from results.lag where stock_id = $stock and purpose = 'abundance'", stock=stock_id)
    options = step.options
    assert isinstance(options, ForecastOptions)
    preseason = Preseason(run_history(frames, options), season, options, is_by_line="brood_lines" in frames)
    return preseason, in_force.row(0) if in_force.height else None, bool(is_late)


def _projector(database: Database, series: daily.Series, preseason: Preseason, day: date) -> Projector:
    own = [
        step.options
        for step in read_steps(database, [series.stock_id])[series.stock_id]
        if step.model_name == "passage"
    ]
    options = (
        own[0] if own and isinstance(own[0], PassageOptions) and series.quantity == daily.COUNT else PassageOptions()
    )
    days = series.days.filter(pl.col("date") <= day)
    if preseason.is_by_line:
        days = days.filter(pl.col("year") % 2 == preseason.season % 2)
    site = options.of_site(series.site_id or "")
    projector: Projector
    if series.quantity == daily.COUNT:
        projector = CountProjector(days, preseason, site, day, is_only_site=series.is_only_site)
    else:
        projector = IndexProjector(days, preseason, site, day)
    if len(projector.totals) < FEWEST_SEASONS:
        kind = "well-counted earlier seasons" if series.quantity == daily.COUNT else "earlier seasons with a known run"
        raise FitError(
            f"The {series.name} stands at {np.nansum(projector.seen(preseason.season, day)):,.0f} on {day}. How much "
            "is "
            f"still to come cannot be said: that takes {FEWEST_SEASONS} {kind}, and it has {len(projector.totals)}. "
            "Load more of its history."
        )
    return projector


def _rows(
    projector: Projector, day: date, harvest: float | None, goal: tuple[float, float | None] | None
) -> Iterator[dict[str, Any]]:
    facts = {"date": day, "so_far": float(np.nansum(projector.seen(projector.season, day))), "harvest_so_far": harvest}
    for quantity, values in projector.outlook(day, harvest).quantities.items():
        row = facts | {"quantity": quantity} | dict(zip(("estimate", "lower", "upper"), summary(values), strict=True))
        if quantity == "escapement" and goal is not None:
            below, above = (
                float(np.mean(values < goal[0])),
                None if goal[1] is None else float(np.mean(values > goal[1])),
            )
            row |= {"chance_below": below, "chance_within": 1 - below - (above or 0), "chance_above": above}
        yield row


def _further_harvest(
    projector: Projector, day: date, harvest: float | None, limit: float | None, p_star: float | None
) -> tuple[float | None, bool]:
    """Fish that have passed the site can no longer be caught below it."""
    if p_star is None:
        return None, False
    if limit is None:
        raise FitError(f"No escapement goal is in force in {projector.season}. Load one, or give a limit with --limit.")
    if harvest is None and projector.preseason.runs:
        raise FitError("The further harvest depends on the harvest so far. Give it with --harvest, even if it is 0.")
    outlook: Outlook = projector.outlook(day, harvest)
    if "escapement" not in outlook.quantities:
        raise FitError(
            "Its escapement cannot be projected, and so neither can a harvest. Leave out --p-star to see why."
        )
    spare = float(np.quantile(outlook.quantities["escapement"], p_star)) - limit
    to_come = np.inf if outlook.to_come is None else float(np.quantile(outlook.to_come, p_star))
    return max(float(np.floor(min(spare, to_come))), 0.0), to_come < spare


def _skill(replays: pl.DataFrame) -> pl.DataFrame:
    """The error is the mean of the misses, each as a share of what came."""
    observed = pl.col("observed")
    return pl.concat(
        replays.select(
            basis=pl.lit(basis),
            seasons=pl.len(),
            error=(pl.col(estimate) / observed - 1).abs().mean(),
            coverage=observed.is_between(
                pl.col(f"{prefix}lower") * (1 - 1e-3), pl.col(f"{prefix}upper") * (1 + 1e-3)
            ).mean(),
        )
        for basis, estimate, prefix in (("in season", "estimate", ""), ("preseason", "preseason", "preseason_"))
    )


def _store(database: Database, series: daily.Series, season: int, rows: pl.DataFrame, *, keeps_later: bool) -> None:
    """Later days' projections stay only if they are of the same project and the same data."""
    facts = {"stock_id": series.stock_id, "site_id": series.site_id, "method": series.method, "year": season}
    facts["last_load_order"] = daily.last_load_order(database, series.stock_id)
    database.run(
        """
        delete from results.inseason_projection where stock_id = $stock_id and year = $year and not (
            $keeps_later and date > $day and last_load_order = $last_load_order
            and site_id is not distinct from $site_id::varchar and method is not distinct from $method::varchar
        )
        """,
        keeps_later=keeps_later,
        day=rows["date"].max(),
        **facts,
    )
    database.insert(
        "results.inseason_projection", rows.with_columns(pl.lit(value).alias(name) for name, value in facts.items())
    )
