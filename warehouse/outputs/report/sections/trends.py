"""Least-squares lines through yearly series."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import polars as pl
from matplotlib.figure import Figure

from broodbook.outputs.report import style
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.sections._words import stale_note

ORDER = 340

_SEXES = {"": "All", "male_": "Male", "female_": "Female"}


@dataclass(frozen=True)
class _Subject:
    """One figure. `series` has the view's column and a label for each series of `trend` that is drawn in it."""

    title: str
    axis: str
    view: str
    series: dict[str, tuple[str, str]]


def _mean_age(who: str) -> _Subject:
    series = {f"{sex}{who}_age": (f"{sex}mean_age", label) for sex, label in _SEXES.items()}
    return _Subject(f"mean age of {who}s", "Mean age (years)", f"{who}_age", series)


_SUBJECTS = {"spawner_age": _mean_age("spawner"), "recruit_age": _mean_age("recruit")} | {
    series: _Subject(label.lower(), axis, view, {series: (column, label)})
    for series, label, axis, view, column in (
        ("escapement", "Escapement", "Escapement (fish)", "escapement", "fish"),
        ("total_run", "Total run", "Total run (fish)", "total_run", "fish"),
        ("recruits", "Recruits", "Recruits (fish)", "spawner_recruit", "recruits"),
        ("recruits_per_spawner", "Productivity", "Recruits per spawner", "spawner_recruit", "recruits_per_spawner"),
    )
}


def section(stock: StockData) -> Iterable[Panel]:
    trends = {row["series"]: row for row in stock.view("trend").iter_rows(named=True)}
    for name, subject in _SUBJECTS.items():
        lines = [(column, label, trends[key]) for key, (column, label) in subject.series.items() if key in trends]
        if not lines:
            continue
        rows = stock.view(subject.view)
        rows = rows.filter("is_complete") if "is_complete" in rows.columns else rows
        caption = " ".join(f"{label}: {_slope(trend)}." for _, label, trend in lines)
        if "is_imputed" in rows.columns and rows["is_imputed"].any():
            caption += " Hollow points rest on imputed ages."
        caption += stale_note(stock, "trend")
        draw = partial(_draw, rows, lines, subject.axis)
        yield Panel(f"trend-{name.replace('_', '-')}", f"Trend in {subject.title}", caption, draw)


def _slope(trend: dict[str, float]) -> str:
    decade, chance = 10 * trend["slope"], trend["p_value"]
    text = f"{decade:+,.0f} a decade" if abs(decade) >= 100 else f"{decade:+z.2f} a decade"
    if chance is None:
        return text
    return f"{text} (p < 0.001)" if chance < 0.001 else f"{text} (p = {chance:.3f})"


def _draw(rows: pl.DataFrame, lines: list[tuple[str, str, dict[str, float]]], axis: str, figure: Figure) -> None:
    year = "brood_year" if "brood_year" in rows.columns else "year"
    plot = style.axes(figure, year.replace("_", " ").capitalize(), axis)
    is_imputed = pl.col("is_imputed").fill_null(False) if "is_imputed" in rows.columns else pl.lit(False)
    seen, imputed = rows.filter(~is_imputed).sort(year), rows.filter(is_imputed).sort(year)
    for (column, label, trend), colour, marker in zip(lines, style.COLOURS, style.MARKERS, strict=False):
        plot.plot(seen[year], seen[column], marker, color=colour, label=label)
        plot.plot(imputed[year], imputed[column], marker, color=colour, markerfacecolor="none")
        ends = [trend["first_year"], trend["last_year"]]
        plot.plot(ends, [trend["first_fitted"], trend["last_fitted"]], color=colour)
    style.years(plot.xaxis)
    style.thousands(plot.yaxis)
    style.legend(plot)
