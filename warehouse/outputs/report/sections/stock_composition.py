"""Each population's share of a stock's escapement."""

from collections.abc import Iterable
from functools import partial
from itertools import cycle

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from broodbook.outputs.report import style
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import WIDE, Panel

ORDER = 320

_HATCHES = ("", "//", "..", "xx")


def section(stock: StockData) -> Iterable[Panel]:
    shares = stock.view("composition_estimate")
    if not shares.is_empty():
        caption = "Each population's share of the stock: posterior means, which add up to 100%."
        draw = partial(_draw, shares, stock.site_names)
        yield Panel("stock-composition", "Stock composition", caption, draw, size=WIDE)


def _draw(shares: pl.DataFrame, names: dict[str, str], figure: Figure) -> None:
    plot = style.axes(figure, "Year", "Share of the stock", right=2.0, top=0.15)
    years = shares.select("year").unique().sort("year")
    base = np.zeros(years.height)
    sites = shares.sort("site_id", nulls_last=True).group_by("site_id", maintain_order=True)
    looks = cycle((colour, hatch) for hatch in _HATCHES for colour in style.COLOURS[:-1])
    areas, labels = [], []
    for ((site,), rows), (colour, hatch) in zip(sites, looks, strict=False):
        top = base + years.join(rows, on="year", how="left").sort("year")["mean"].to_numpy()
        face = "#CCCCCC" if site is None else colour
        areas.append(plot.fill_between(years["year"], base, top, facecolor=face, edgecolor="white", hatch=hatch))
        labels.append("Unsurveyed waters" if site is None else names.get(site, site))
        base = top
    plot.margins(x=0)
    plot.set_ylim(0, 1)
    style.years(plot.xaxis, 10)
    style.percent(plot.yaxis)
    plot.legend(areas[::-1], labels[::-1], loc="upper left", bbox_to_anchor=(1, 1))
