"""Run and escapement, with their intervals and the goal in force."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from broodbook.outputs.report import style
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import WIDE, Panel
from broodbook.outputs.report.sections._words import stale_note, undated_note
from broodbook.outputs.report.sections._yearly import band, every_year, year_axes

ORDER = 100

_SERIES = (("total_run", "Run", style.BLUE, "o"), ("escapement", "Escapement", style.VERMILION, "s"))


def section(stock: StockData) -> Iterable[Panel]:
    estimates = stock.view("run_estimate").drop_nulls("estimate")
    given = {name: stock.view(name).filter(pl.col("origin") != "fit").drop_nulls("fish") for name, *_ in _SERIES}
    fitted = {name: estimates.filter(quantity=name) for name in given}
    years = [year for rows in (*given.values(), *fitted.values()) for year in rows["year"]]
    if not years:
        return
    goals = goal_periods(stock.view("goal"), min(years), max(years))
    shown = [label for name, label, *_ in _SERIES if given[name].height or fitted[name].height]
    has_gap = len(set(years)) <= (max(years) - min(years)) // (2 if stock.brood_line else 1)
    caption = ["A gap is a year without a figure."] if has_gap else []
    if any(rows.height for rows in fitted.values()):
        caption.append(
            f"Estimates of the {stock.model('abundance')} fit, with 95% intervals shaded."
            + stale_note(stock, "abundance")
        )
    if any(rows.height for rows in given.values()):
        caption.append("Marked points are given by the source, or follow from what it gives." + undated_note(stock))
    if goals.height:
        caption.append("The goal is for escapement; a line alone is a goal with one bound.")
        if goals["first_year"].has_nulls():
            caption.append("A goal given without dates is drawn over past years, when it may not have been in force.")
    draw = partial(_draw, given, fitted, goals, years)
    yield Panel("run-and-escapement", " and ".join(shown).capitalize(), " ".join(caption), draw, size=(WIDE[0], 3.2))


def goal_periods(goals: pl.DataFrame, first: int, last: int) -> pl.DataFrame:
    """Each goal's `start` and `end` within the years shown."""
    return goals.with_columns(
        start=pl.max_horizontal("first_year", pl.lit(first)), end=pl.min_horizontal("last_year", pl.lit(last))
    ).filter(pl.col("start") <= pl.col("end"), pl.coalesce("goal_lower", "goal_upper").is_not_null())


def _draw(
    given: dict[str, pl.DataFrame],
    fitted: dict[str, pl.DataFrame],
    goals: pl.DataFrame,
    years: list[int],
    figure: Figure,
) -> None:
    plot = year_axes(figure, "Fish", years)
    for name, label, colour, marker in _SERIES:
        is_fitted = not fitted[name].is_empty()
        if is_fitted:
            rows = every_year(fitted[name])
            band(plot, rows, colour)
            plot.plot(rows["year"], rows["estimate"], marker=".", color=colour, label=f"{label}, fitted")
        if given[name].height:
            rows = every_year(given[name])
            line, face = ("", "white") if is_fitted else ("-", colour)
            plot.plot(rows["year"], rows["fish"], marker + line, color=colour, markerfacecolor=face, label=label)
    if any(rows.height for rows in fitted.values()):
        plot.fill([], [], color=style.BLUE, alpha=0.18, linewidth=0, label="95% interval")
    _draw_goals(plot, goals)
    plot.set_ylim(bottom=0)
    style.legend(plot, 6)


def _draw_goals(plot: Axes, goals: pl.DataFrame) -> None:
    across, up = [], []
    for start, end, lower, upper in goals.select("start", "end", "goal_lower", "goal_upper").iter_rows():
        if lower is not None and upper is not None:
            plot.fill_between((start - 0.5, end + 0.5), lower, upper, color=style.GREY, alpha=0.15, lw=0, zorder=0)
        for bound in (lower, upper):
            across += [start - 0.5, end + 0.5, None]
            up += [bound, bound, None]
    if across:
        line = np.array([across, up], dtype=float)
        plot.plot(*line, "--", color=style.BLACK, linewidth=0.9, label="Escapement goal")
