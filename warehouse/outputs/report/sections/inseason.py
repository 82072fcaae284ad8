"""The season under way: its count or index against past seasons, and its projection day by day."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from broodbook.common.brood_lines import line_of, of_lines
from broodbook.common.goals import in_force
from broodbook.outputs.report import style
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import WIDE, Panel
from broodbook.outputs.report.sections._dates import day_numbers, label_dates
from broodbook.outputs.report.sections._words import project_name

ORDER = 450
IS_OF_WHOLE_STOCK = True


def section(stock: StockData) -> Iterable[Panel]:
    rows = stock.table("marts.inseason_projection")
    if rows.is_empty() or stock.report.source_id is not None:
        return
    rows = rows.filter(pl.col("year") == pl.max("year")).sort("date")
    site_id, method, year, day, is_late = rows.select("site_id", "method", "year", "date", "is_out_of_date").row(-1)
    if method is None:
        past = stock.view("daily_cpue").rename({"cpue": "fish"})
    else:
        past = stock.view("daily_passage").filter(method=method)
        unusable = stock.table("staging.season_total").drop_nulls("unusable_reason")
        past = past.join(unusable, on=["source_id", "site_id", "method", "year"], how="anti")
    past = past.filter(pl.col("site_id").eq_missing(site_id), pl.col("year") < year).drop_nulls("fish").sort("date")
    past = of_lines(past, [line_of(year)]) if stock.lines()[0].brood_line else past
    goals = in_force(stock.view("goal"), year).drop_nulls("goal_lower")
    caption = "Left: the season so far, against past seasons. Right: the projection of each day, with its 95% interval."
    caption += " Newer data have been loaded since: `broodbook inseason` brings it up to date." * is_late
    name = project_name(stock, site_id, method or "test fishery")
    draw = partial(_draw, rows, past, goals.select("goal_lower", "goal_upper").rows())
    yield Panel("inseason", f"The season to {day}: {name}", caption, draw, size=(WIDE[0], 3.2))


def _draw(rows: pl.DataFrame, past: pl.DataFrame, goals: list[tuple[float, float | None]], figure: Figure) -> None:
    left, right = figure.subplots(
        1, 2, sharex=True, gridspec_kw={"left": 0.08, "right": 0.98, "bottom": 0.15, "top": 0.88, "wspace": 0.25}
    )
    parts = {name: part for (name,), part in rows.group_by("quantity", maintain_order=True)}
    name = next(name for name in ("escapement", "passage", "total_run") if name in parts)
    shown, is_count = parts[name], "passage" in parts
    for place, season in enumerate(past.partition_by("year")):
        left.plot(
            day_numbers(season),
            season["fish"].cum_sum(),
            color="#BBBBBB",
            linewidth=0.5,
            label=None if place else "Past seasons",
        )
    left.plot(day_numbers(shown), shown["so_far"], color=style.VERMILION, linewidth=2, label=str(shown["year"][0]))
    right.fill_between(day_numbers(shown), shown["lower"], shown["upper"], color=style.BLUE, alpha=0.2, linewidth=0)
    right.plot(day_numbers(shown), shown["estimate"], ".-", color=style.BLUE, markersize=3, label="Projection")
    if name == "escapement" and (given := shown.drop_nulls("harvest_so_far")).height:
        right.axvline(
            day_numbers(given)[0] - 0.5, color=style.GREY, linestyle=":", label="From here, with no more harvest"
        )
    for goal in goals if name == "escapement" else []:
        _draw_goal(right, goal, 1, "Goal")
        if is_count:
            per_spawner = parts["passage"]["estimate"][-1] / max(shown["estimate"][-1], 1)
            _draw_goal(left, goal, per_spawner, "Goal" if np.isclose(per_spawner, 1) else "Goal, as passage")
    reach = max([*shown["estimate"], *(upper or lower for lower, upper in goals)])
    right.set_ylim(0, 1.05 * max(min(max(shown["upper"]), 2.5 * reach), reach, 1))
    left.set(ylabel="Fish counted" if is_count else "Cumulative CPUE", ylim=(0, None))
    right.set(ylabel=f"Projected {name.replace('total_', '')} (fish)")
    for plot in (left, right):
        plot.set_xlabel("Date")
        label_dates(plot.xaxis)
        style.thousands(plot.yaxis)
        style.legend(plot)


def _draw_goal(plot: Axes, goal: tuple[float, float | None], scale: float, label: str) -> None:
    if goal[1] is None:
        plot.axhline(scale * goal[0], color=style.GREEN, label=f"{label} (least)")
    else:
        plot.axhspan(scale * goal[0], scale * goal[1], color=style.GREEN, alpha=0.15, linewidth=0, label=label)
