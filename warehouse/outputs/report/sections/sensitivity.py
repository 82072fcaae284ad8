"""Refits of the reconstruction: with counts left out, and with the last years left out."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from broodbook.outputs.report import style
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.sections._axes import label_rows, rows_size
from broodbook.outputs.report.sections._words import project_name
from broodbook.outputs.report.sections._yearly import band, every_year, year_axes

ORDER = 220


def section(stock: StockData) -> Iterable[Panel]:
    refits = stock.results("sensitivity", "abundance").filter(quantity="total_run")
    base = stock.view("run_estimate").filter(quantity="total_run")
    if refits.is_empty() or base.is_empty():
        return
    cases = refits.filter(pl.col("case_type") != "retrospective")
    if cases.height:
        yield _leave_out(stock, cases, base)
    peels = refits.filter(case_type="retrospective")
    if peels.height:
        caption = (
            "Each refit uses the data up to its dot. Dots that keep to one side of the full fit mean that "
            "the latest estimate tends to be revised one way."
        )
        if failed := sorted(set(peels["case_name"]) - set(peels.drop_nulls("estimate")["case_name"])):
            caption += f" No sound estimate: the refits to {', '.join(failed)}."
        yield Panel("retrospective", "Retrospective", caption, partial(_draw_peels, peels, base))


def _leave_out(stock: StockData, cases: pl.DataFrame, base: pl.DataFrame) -> Panel:
    case_year = stock.options("abundance").get("case_year", "latest")
    counted = stock.results("fitted_value", "abundance").drop_nulls("site_id")
    year = case_year if isinstance(case_year, int) else max(counted["year"])
    rows = cases.filter(year=year).sort("case_type", "case_name")
    labels = [_label(stock, *case) for case in rows.select("case_type", "case_name").iter_rows()]
    rows = pl.concat([base.filter(year=year), rows], how="diagonal_relaxed")
    caption = (
        f"The run of {year}, with 95% intervals, when some counts of "
        f"{'every year' if case_year == 'all' else 'that year'} are left out. The dashed line uses all the data."
    )
    if "constant_scalers" in cases["case_type"]:
        caption += " So does the case of constant scalers, in which no project's share changes."
    draw = partial(_draw_cases, rows, ["All data", *labels])
    return Panel("leave-one-out", "Leave one out", caption, draw, size=rows_size(rows.height))


def _label(stock: StockData, case_type: str, name: str) -> str:
    if case_type == "leave_one_out":
        method, _, site_id = name.partition(":")
        return f"No {project_name(stock, site_id, method)}"
    if case_type == "constant_scalers":
        return "Constant scalers"
    return f"Only {name}" if case_type == "one_method" else f"No {name}"


def _draw_cases(rows: pl.DataFrame, labels: list[str], figure: Figure) -> None:
    plot = style.axes(figure, f"Run of {rows['year'][0]} (fish)", left=1.75, top=0.1, right=0.25)
    places = np.arange(rows.height)
    plot.hlines(places, rows["lower"].to_numpy(), rows["upper"].to_numpy(), color=style.SKY)
    plot.plot(rows["estimate"], places, "o")
    plot.axvline(rows["estimate"][0], color=style.GREY, linestyle="--", linewidth=0.8)
    label_rows(plot, labels)
    beside = plot.get_yaxis_transform()
    for place in rows["estimate"].is_null().arg_true():
        plot.text(0.02, place, "no sound estimate", transform=beside, va="center", size=8, color=style.VERMILION)
    plot.locator_params(axis="x", nbins=4)
    style.thousands(plot.xaxis)


def _draw_peels(peels: pl.DataFrame, base: pl.DataFrame, figure: Figure) -> None:
    first = min(map(int, peels["case_name"])) - 7  # Refits differ in their last years, which a long series would hide.
    base = every_year(base.filter(pl.col("year") >= first))
    plot = year_axes(figure, "Run (fish)", base["year"])
    band(plot, base, style.GREY, alpha=0.2)
    plot.plot(base["year"], base["estimate"], color=style.BLACK, label="Full fit, 95% interval")
    for index, rows in enumerate(peels.filter(pl.col("year") >= first).partition_by("case_name")):
        filled, label = every_year(rows), None if index else "Refits"
        plot.plot(filled["year"], filled["estimate"], "o-", c=style.VERMILION, lw=0.8, markevery=[-1], label=label)
    plot.set_ylim(bottom=0)
    style.legend(plot)
