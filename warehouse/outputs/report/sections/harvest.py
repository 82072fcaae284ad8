"""Harvest by fishery, and the share of the run that it took."""

from collections.abc import Iterable
from functools import partial

import polars as pl
from matplotlib.figure import Figure

from broodbook.outputs.report import style
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.sections._words import stale_note
from broodbook.outputs.report.sections._yearly import band, by_year, every_year, stack, year_axes

ORDER = 110
ORIGIN = "harvest"


def section(stock: StockData) -> Iterable[Panel]:
    rows = stock.view("harvest").drop_nulls("fish").rename({"fish": "value"})
    if rows.height:
        caption = "A fishery without a figure adds nothing to its year's bar, so a bar may be less than the harvest."
        yield Panel("harvest", "Harvest by fishery", caption, partial(_draw, rows))
    fitted = stock.view("run_estimate").filter(quantity="harvest_rate").drop_nulls("estimate")
    derived = stock.view("exploitation").select("year", estimate="exploitation_rate").drop_nulls()
    if fitted.height:
        caption = f"Estimates of the {stock.model('abundance')} fit, with 95% intervals shaded."
        caption += stale_note(stock, "abundance")
        yield Panel("harvest-rate", "Harvest rate", caption, partial(_draw_rate, fitted))
    elif derived.height and rows.height:
        yield Panel("harvest-rate", "Harvest rate", "Harvest divided by the run.", partial(_draw_rate, derived))
    if rows.height:
        yield _table(stock.view("harvest").rename({"fish": "value"}))


def _table(rows: pl.DataFrame) -> Panel:
    names = rows.group_by("fishery").agg(pl.sum("value")).sort("value", "fishery", descending=True)["fishery"]
    table = by_year(rows, "fishery", {name: "All fisheries" if name == "all" else name for name in names})
    caption = "In fish, as the source gives them. A dash is a missing figure, not a zero."
    if len(names) > 1:
        cells = pl.exclude("Year")
        table = table.with_columns(Sum=pl.when(pl.any_horizontal(cells.is_not_null())).then(pl.sum_horizontal(cells)))
        caption += " The sum adds only the figures shown."
    formats = dict.fromkeys(table.columns[1:], ",.0f")
    return Panel("harvest-by-year", "Harvest by year", caption, table=table, formats=formats, is_folded=True)


def _draw(rows: pl.DataFrame, figure: Figure) -> None:
    order = rows.group_by("fishery").agg(pl.sum("value")).sort("value", "fishery", descending=True)["fishery"]
    plot = year_axes(figure, "Harvest (fish)", rows["year"], top=0.32 if len(order) <= 4 else 0.6)
    stack(plot, rows, "fishery", order.to_list())
    style.legend(plot, 4 if len(order) <= 4 else 3, columnspacing=0.8, handlelength=0.9)


def _draw_rate(rows: pl.DataFrame, figure: Figure) -> None:
    rows = every_year(rows)
    plot = year_axes(figure, "Share of the run harvested", rows["year"])
    if "lower" in rows.columns:
        band(plot, rows, style.BLUE)
    plot.plot(rows["year"], rows["estimate"], marker=".")
    plot.set_ylim(bottom=0)
    style.percent(plot.yaxis)
