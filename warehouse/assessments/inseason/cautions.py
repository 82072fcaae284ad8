"""What a reader must know about a projection: what it assumed, and what it could not say."""

from collections.abc import Iterator, Mapping
from datetime import date

import numpy as np
import polars as pl

from broodbook.analytics.inseason.projecting import CountProjector, Projector
from broodbook.assessments.inseason.days import Series
from broodbook.common.wording import count

# A day this many times the site's record is more likely a slip than a run.
_BEYOND_RECORD = 3
_LATE_START = 0.1


def cautions(
    series: Series, projector: Projector, day: date, harvests: Mapping[date, float], *, has_goal: bool, is_late: bool
) -> Iterator[tuple[str, str]]:
    yield from _on_days(series, projector, day)
    if is_late:
        yield "warning", f"The past runs are out of date. Run: broodbook assess --stock {series.stock_id}"
    season, preseason = projector.season, projector.preseason
    harvest = harvests[max(harvests)] if harvests else None
    has_forecast, has_spawners = (
        season in preseason.forecasts,
        harvest is not None or bool(preseason.run_per_spawner(season)),
    )
    if isinstance(projector, CountProjector):
        has_forecast, per_fish = projector.has_forecast(season, harvest), projector.spawners_per_fish(season)
        has_spawners = per_fish is not None
        if per_fish is not None and preseason.escapements:
            yield "info", f"In recent seasons the escapement was {np.exp(per_fish.location):.3g} times this passage."
        elif per_fish is not None:
            yield "info", "The stock has no other escapements, so its escapement is taken as this passage."
    if not has_forecast:
        yield (
            "info",
            f"There is no forecast of the {season} run to start from, so the preseason figure is from past seasons' "
            "totals.",
        )
    if not has_spawners:
        yield (
            "warning",
            "The escapement cannot be projected. That takes the whole stock's escapement in three of the seasons that "
            "this project ran.",
        )
        return
    if harvest is not None:
        when = "" if max(harvests) == day else f", as given on {max(harvests)}"
        yield (
            "info",
            f"The harvest so far is {harvest:,.0f}{when}. The escapement is what would spawn if no more were taken.",
        )
    elif preseason.run_per_spawner(season):
        yield (
            "info",
            "No harvest so far was given (--harvest), so the season's harvest is taken as its usual share of the run.",
        )
    else:
        yield "info", "The run is the escapement plus the harvest. To see it, give the harvest so far with --harvest."
    if not has_goal:
        yield (
            "info",
            f"No escapement goal is loaded for {season}, so there are no chances of meeting one. `broodbook template "
            "goals` gives a form.",
        )


def _on_days(series: Series, projector: Projector, day: date) -> Iterator[tuple[str, str]]:
    own = series.days.filter(pl.col("date") <= day, year=projector.season)
    if not (usual := projector.usual_so_far(day)) > 0:
        cause = "no figures" if own.is_empty() else "figures only for days on which fish seldom pass"
        yield (
            "warning",
            f"The {series.name} has {cause} in {projector.season} up to {day}, so this is the preseason figure alone.",
        )
        return
    if not own["fish"].sum() > 0:
        yield (
            "warning",
            f"The {series.name} has had no fish, where most seasons had {usual:,.0f} or more on the same days. If "
            "those zeros are missed days, take them out.",
        )
    if (share := projector.share_missed_at_start(day)) > _LATE_START:
        yield (
            "warning",
            f"The first figure is of {min(own['date'])}, and {share:.0%} of the run usually comes before that. Add the "
            "earlier days if you have them.",
        )
    if (last := max(own["date"])) < day:
        yield "warning", f"The last figure is of {last}, so this is the projection of that day."
    if missed := (last - min(own["date"])).days + 1 - int(np.isfinite(projector.seen(projector.season, day)).sum()):
        yield (
            "info",
            f"{count(missed, 'day')} without a figure are left out of the past seasons too, and not taken as zero.",
        )
    record = max(series.days.filter(pl.col("year") < projector.season)["fish"])
    for when, fish in own.filter(pl.col("fish") > _BEYOND_RECORD * record)["date", "fish"].rows():
        yield (
            "warning",
            f"The figure of {when}, {fish:,.10g}, is far above the highest day on record, {record:,.10g}. Check it.",
        )
