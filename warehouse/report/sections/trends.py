"""Least-squares lines through yearly series."""

from collections.abc import Iterable
from functools import partial

import polars as pl
from matplotlib.figure import Figure

from broodbook.report import style
from broodbook.report.data import StockData
from broodbook.report.panel import Panel
from broodbook.report.sections._production import MARKERS, stale_note

ORDER = 340

_SEXES = {"": "All", "male_": "Male", "female_": "Female"}
# Each figure's title, y axis and view, and the column and label of each series in it.
_FIGURES = {
    f"{who}_age": (
        f"mean age of {who}s",
        "Mean age (years)",
        f"{who}_age",
        {f"{sex}{who}_age": (f"{sex}mean_age", label) for sex, label in _SEXES.items()},
    )
    for who in ("spawner", "recruit")
} | {
    series: (label.lower(), axis, view, {series: (column, label)})
    for series, label, axis, view, column in (
        ("escapement", "Escapement", "Escapement (fish)", "escapement", "fish"),
        ("total_run", "Total run", "Total run (fish)", "total_run", "fish"),
        ("recruits", "Recruits", "Recruits (fish)", "spawner_recruit", "recruits"),
        ("recruits_per_spawner", "Productivity", "Recruits per spawner", "spawner_recruit", "recruits_per_spawner"),
    )
}


def section(stock: StockData) -> Iterable[Panel]:
    trends = {row["series"]: row for row in stock.view("trend").iter_rows(named=True)}
    for name, (title, axis, view, members) in _FIGURES.items():
        lines = [(column, label, trends[series]) for series, (column, label) in members.items() if series in trends]
        if not lines:
            continue
        rows = stock.view(view)
        rows = rows.filter("is_complete") if "is_complete" in rows.columns else rows
        caption = " ".join(f"{label}: {_slope(trend)}." for _, label, trend in lines)
        if "is_imputed" in rows.columns and rows["is_imputed"].any():
            caption += " Hollow points rest on imputed ages."
        caption += stale_note(stock, "trend")
        yield Panel(f"trend-{name.replace('_', '-')}", f"Trend in {title}", caption, partial(_draw, rows, lines, axis))


def _slope(trend: dict[str, float]) -> str:
    decade, chance = 10 * trend["slope"], trend["p_value"]
    text = f"{decade:+,.0f} a decade" if abs(decade) >= 100 else f"{decade:+.2f} a decade"
    if chance is None:
        return text
    return f"{text} (p < 0.001)" if chance < 0.001 else f"{text} (p = {chance:.3f})"


def _draw(rows: pl.DataFrame, lines: list[tuple[str, str, dict[str, float]]], axis: str, figure: Figure) -> None:
    year = "brood_year" if "brood_year" in rows.columns else "year"
    plot = style.axes(figure, year.replace("_", " ").capitalize(), axis)
    is_imputed = pl.col("is_imputed").fill_null(False) if "is_imputed" in rows.columns else pl.lit(False)
    seen, imputed = rows.filter(~is_imputed), rows.filter(is_imputed)
    for (column, label, trend), colour, marker in zip(lines, style.COLOURS, MARKERS, strict=False):
        plot.plot(seen[year], seen[column], marker, color=colour, label=label)
        plot.plot(imputed[year], imputed[column], marker, color=colour, markerfacecolor="none")
        ends = [trend["first_year"], trend["last_year"]]
        plot.plot(ends, [trend["first_fitted"], trend["last_fitted"]], color=colour)
    style.years(plot.xaxis)
    style.thousands(plot.yaxis)
    style.legend(plot)
