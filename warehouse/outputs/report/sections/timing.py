"""Daily counts and run timing."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from broodbook.outputs.report import style
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.sections._dates import day_numbers, label_dates
from broodbook.outputs.report.sections._words import project_key, project_name
from broodbook.outputs.report.sections._yearly import bars, year_axes

ORDER = 160


def section(stock: StockData) -> Iterable[Panel]:
    counts = stock.view("daily_count").rename({"fish": "value"}), stock.view("passage_timing"), "Fish a day"
    indices = (
        stock.view("daily_cpue").rename({"cpue": "value"}).with_columns(method=pl.lit("test fishery")),
        stock.view("cpue_timing").with_columns(method=pl.lit("test fishery")),
        "Catch per unit of effort",
    )
    for days, seasons, unit in (counts, indices):
        for _, rows in days.sort("method", "site_id", "date").group_by("method", "site_id", maintain_order=True):
            site_id, method, year = rows.select("site_id", "method", "year").row(-1)
            name, key = project_name(stock, site_id, method), project_key(site_id, method)
            caption = "The latest season. A cross is a day without a figure, which is not a zero."
            filled = stock.view("daily_passage").filter(
                pl.col("estimated") > 0, pl.col("site_id").eq_missing(site_id), method=method, year=year
            )
            caption += " Orange bars are estimates." * bool(filled.height)
            yield Panel(
                f"daily-{key}",
                f"By day: {name}, {year}",
                caption,
                partial(_draw_days, rows.filter(year=year), filled, unit),
            )
            timing = seasons.filter(pl.col("site_id").eq_missing(site_id), method=method).drop_nulls("median_date")
            if timing.height > 1:
                caption = "The median date, and the dates by which a quarter and three quarters had been counted."
                yield Panel(f"timing-{key}", f"Timing: {name}", caption, partial(_draw_seasons, timing))
    weeks = stock.view("run_timing").drop_nulls("proportion")
    if weeks.height:
        caption = "The share of the run that passed in each week, as the source numbers the weeks."
        yield Panel("run-timing", "Run timing", caption, partial(_draw_weeks, weeks))


def _draw_days(rows: pl.DataFrame, filled: pl.DataFrame, unit: str, figure: Figure) -> None:
    plot = style.axes(figure, "Date", unit, right=0.25)
    bars(plot, day_numbers(rows), rows["value"], facecolor=style.BLUE)
    missed = day_numbers(rows.filter("is_missed"))
    plot.plot(missed, [0] * len(missed), "x", color=style.VERMILION, markersize=5, clip_on=False)
    bars(plot, day_numbers(filled), filled["fish"], filled["counted"].fill_null(0), facecolor=style.ORANGE)
    shown = [*day_numbers(rows), *day_numbers(filled)]
    plot.set_xlim(min(shown) - 1, max(shown) + 1)
    plot.set_ylim(bottom=None if (rows["value"] < 0).any() else 0)
    label_dates(plot.xaxis)
    style.thousands(plot.yaxis)


def _draw_seasons(rows: pl.DataFrame, figure: Figure) -> None:
    plot = year_axes(figure, "Date", rows["year"])
    plot.vlines(
        rows["year"],
        day_numbers(rows, "first_quartile_date"),
        day_numbers(rows, "third_quartile_date"),
        color=style.SKY,
    )
    plot.plot(rows["year"], day_numbers(rows, "median_date"), "o")
    label_dates(plot.yaxis)


def _draw_weeks(rows: pl.DataFrame, figure: Figure) -> None:
    plot = style.axes(figure, "Week", "Share of the run")
    seasons = rows.sort("year", "week").partition_by("year")
    if len(seasons) > 1:
        lines = np.vstack([np.vstack([part.select("week", "proportion"), [np.nan] * 2]) for part in seasons[:-1]])
        plot.plot(*lines.T, color="#BBBBBB", linewidth=0.5, label="Earlier years")
        mean = rows.group_by("week").agg(pl.mean("proportion")).sort("week")
        plot.plot(mean["week"], mean["proportion"], "--", color=style.BLACK, label="Mean")
    latest = seasons[-1]
    plot.plot(latest["week"], latest["proportion"], "o-", color=style.VERMILION, label=str(latest["year"][0]))
    plot.set_ylim(bottom=0)
    style.years(plot.xaxis, 8)
    style.percent(plot.yaxis)
    style.legend(plot)
