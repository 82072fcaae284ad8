"""The yearly CV of the run, beside the number of projects behind it."""

from collections.abc import Iterable
from functools import partial

import polars as pl
from matplotlib.figure import Figure

from broodbook.outputs.report import style
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.sections._yearly import bars, year_axes

ORDER = 200


def section(stock: StockData) -> Iterable[Panel]:
    runs = stock.view("run_estimate").filter(quantity="total_run").drop_nulls("cv")
    if runs.is_empty():
        return
    counts = stock.results("fitted_value", "abundance").drop_nulls("site_id")
    caption = "Bars are the CV of the run; dots are the counts that the fit used."
    if counts.is_empty():
        counts = stock.table("history.escapement_count").filter(source_id=runs["source_id"][0]).drop_nulls("fish")
        caption = "Bars are the CV of the run; dots are the projects with a count in the fit's source."
    rows = runs.join(counts.group_by("year").len("projects"), on="year", how="left").sort("year")
    yield Panel("cv", "Uncertainty and projects", caption, partial(_draw, rows))


def _draw(rows: pl.DataFrame, figure: Figure) -> None:
    plot = year_axes(figure, "CV of the run", rows["year"], left=0.7, right=0.55)
    bars(plot, rows["year"], rows["cv"], facecolor=style.SKY)
    plot.set_ylim(bottom=0)
    style.percent(plot.yaxis)
    projects = rows["projects"].fill_null(0).to_numpy()
    beside = plot.twinx()
    beside.plot(rows["year"], projects, "o:", color=style.BLACK, linewidth=0.7, markersize=2.8, clip_on=False)
    beside.set(ylabel="Projects (dots)", ylim=(0, max(projects.max(), 1) * 1.05))
    beside.spines["right"].set_visible(True)
    style.years(beside.yaxis, 5)
