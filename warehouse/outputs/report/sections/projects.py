"""Which projects gave a count in which years."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from broodbook.outputs.report import style
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import WIDE, Panel
from broodbook.outputs.report.sections._axes import label_rows
from broodbook.outputs.report.sections._words import project_name
from broodbook.outputs.report.sections._yearly import by_year, year_axes

ORDER = 120
ORIGIN = "escapement_count"


def section(stock: StockData) -> Iterable[Panel]:
    counts = (
        stock.view("escapement_count")
        .drop_nulls("fish")
        .sort("method", "site_id", "year", descending=[True, False, False])
    )
    if counts.is_empty():
        return
    projects = {
        project_name(stock, str(site_id), str(method)): rows
        for (site_id, method), rows in counts.partition_by("site_id", "method", as_dict=True).items()
    }
    caption = "A mark is a year with a count. Its area shows the count against that project's highest."
    size = WIDE[0], 0.7 + 0.18 * max(len(projects), 2)
    yield Panel("projects", "Projects by year", caption, partial(_draw, projects, counts), size=size)
    named = pl.concat(rows.select("year", project=pl.lit(name), value="fish") for name, rows in projects.items())
    table = by_year(named, "project", {name: name for name in projects})
    caption = "Fish counted by each project, which may see only a part of the stock. A dash is a year with no count."
    formats = dict.fromkeys(projects, ",.0f")
    yield Panel("counts-by-year", "Counts by year", caption, table=table, formats=formats, is_folded=True)


def _draw(projects: dict[str, pl.DataFrame], counts: pl.DataFrame, figure: Figure) -> None:
    plot = year_axes(figure, "", counts["year"], left=2.0, top=0.1)
    methods = counts["method"].unique(maintain_order=True).to_list()
    for row, rows in enumerate(projects.values()):
        fish = rows["fish"].to_numpy().clip(0)
        colour = style.COLOURS[methods.index(rows["method"][0]) % len(style.COLOURS)]
        # A count of zero keeps a small mark: the project ran.
        plot.scatter(rows["year"], np.full(len(fish), row), 5 + 70 * fish / (fish.max() or 1), colour, linewidths=0)
    plot.hlines(range(len(projects)), *plot.get_xlim(), color=style.GREY, linewidth=0.3, alpha=0.5, zorder=0)
    label_rows(plot, list(projects), most=32, gap=0.01)
