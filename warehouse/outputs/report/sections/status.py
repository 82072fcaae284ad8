"""The latest generation against its benchmarks, and a Kobe plot of spawners and harvest rate."""

from collections.abc import Iterable
from functools import partial

import polars as pl
from matplotlib.figure import Figure

from broodbook.common.wording import year_span
from broodbook.outputs.report import style
from broodbook.outputs.report.data import SPAWNER_RECRUIT, StockData
from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.sections._words import conventions, stale_note

ORDER = 370
ORIGIN = "biological_status"

BENCHMARKS = {"spawner-recruit": ("S_gen", "80% of S_MSY"), "percentile": ("25th percentile", "75th percentile")}
_MARKS = {"red": "error", "amber": "warning", "green": "good"}


def section(stock: StockData) -> Iterable[Panel]:
    status = stock.view("biological_status")
    if status.is_empty():
        return
    row, stale = status.row(0, named=True), stale_note(stock, "status")
    lower, upper = BENCHMARKS[row["benchmark_basis"]]
    fish = {"Generation's mean": "generation_mean", lower: "lower_benchmark", upper: "upper_benchmark"}
    chances = {f"Chance of {zone}": f"chance_{zone}" for zone in _MARKS}
    caption = (
        f"The geometric mean of the escapements of {year_span([row['generation_start'], row['generation_end']])}, in "
        "fish. "
        "It is red below the first benchmark, and green from the "
        f"second.{conventions(stock, row['draws_fit_id'])}{stale}"
    )
    formats = dict.fromkeys(fish, ",.0f") | dict.fromkeys(chances, ".0%")
    table = status.select(Zone="zone", **fish, **chances)
    yield Panel(
        "status",
        "Status of the latest generation",
        caption,
        table=table,
        formats=formats,
        marks={(0, "Zone"): _MARKS[row["zone"]]},
    )

    points = dict(
        stock.view("parameter_estimate").filter(purpose=SPAWNER_RECRUIT).select("parameter", "estimate").rows()
    )
    years = (
        stock.view("escapement").join(stock.view("exploitation"), on="year").drop_nulls(["fish", "exploitation_rate"])
    )
    if points.get("s_msy") and points.get("u_msy") and years.height:
        path = years.sort("year").select(
            "year", x=pl.col("fish") / points["s_msy"], y=pl.col("exploitation_rate") / points["u_msy"]
        )
        caption = (
            "Each point is a year, and later years are darker. At the upper left the stock is below S_MSY and is "
            "fished "
            f"harder than U_MSY.{conventions(stock, stock.fit_id(SPAWNER_RECRUIT))}{stale}"
        )
        yield Panel("kobe", "Kobe plot", caption, partial(_draw, path))


def _draw(path: pl.DataFrame, figure: Figure) -> None:
    plot = style.axes(figure, "Spawners / S_MSY", "Harvest rate / U_MSY", top=0.15)
    right, top = 1.08 * max(2, *path["x"]), 1.08 * max(1.4, *path["y"])
    bottom = min(0, *path["y"])
    for xs, ys, colour in (
        ((0, 1), (1, top), style.VERMILION),
        ((1, right), (bottom, 1), style.GREEN),
        ((0, 1), (bottom, 1), style.YELLOW),
        ((1, right), (1, top), style.YELLOW),
    ):
        plot.fill_between(xs, *ys, color=colour, alpha=0.15, linewidth=0)
    plot.plot(path["x"], path["y"], color=style.GREY, linewidth=0.4)
    plot.scatter(
        path["x"], path["y"], c=path["year"], cmap="Blues", s=16, edgecolors=style.BLUE, linewidths=0.4, zorder=3
    )
    for year, x, y in (path.row(0), path.row(-1)):
        plot.annotate(str(year), (x, y), (4, 4), textcoords="offset points", size=8, weight="bold")
    plot.set(xlim=(0, right), ylim=(bottom, top))
