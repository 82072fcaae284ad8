"""Each main age against its younger sibling."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from broodbook.outputs.report import style
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.sections._axes import grid, grid_size

ORDER = 400

_MOST_AGES = 2


def section(stock: StockData) -> Iterable[Panel]:
    regressions = stock.view("sibling_regression")
    if regressions.is_empty():
        return
    cells = stock.view("brood_table").filter(~pl.col("is_imputed"))
    sizes = cells.group_by("age_class").agg(pl.col("fish").mean())
    main = regressions.join(sizes, on="age_class").sort("fish", "age_class").tail(_MOST_AGES).sort("age_class")
    caption = (
        "Fish of one age against the fish of the same brood that returned a year earlier, where both were observed, "
        "with the least-squares line in fish. The sibling forecast fits its own regression."
    )
    if regressions.height > main.height:
        caption += " These are the commonest ages; the view sibling_regression has the rest."
    size = grid_size(main.height, _MOST_AGES)
    yield Panel("siblings", "Sibling relationships", caption, partial(_draw, main, cells), size=size)


def _draw(regressions: pl.DataFrame, cells: pl.DataFrame, figure: Figure) -> None:
    for plot, line in zip(grid(figure, regressions.height, _MOST_AGES), regressions.iter_rows(named=True), strict=True):
        older, younger = (
            cells.filter(age_class=line[age]).select("brood_year", "fish") for age in ("age_class", "sibling_age_class")
        )
        pairs = older.join(younger, on="brood_year", suffix="_younger").drop_nulls().sort("brood_year")
        ends = np.array([min(pairs["fish_younger"]), max(pairs["fish_younger"])])
        plot.plot(pairs["fish_younger"], pairs["fish"], "o", color=style.BLACK, markersize=3)
        plot.plot(ends, line["intercept"] + line["slope"] * ends, color=style.BLUE)
        plot.set_title(f"R² = {line['r_squared']:.2f}, {line['broods']} broods", loc="left")
        plot.set(xlabel=f"Age {line['sibling_age_class']} (fish)", ylabel=f"Age {line['age_class']} (fish)")
        plot.set(xlim=(0, None), ylim=(0, None))
        style.thousands(plot.xaxis)
        style.thousands(plot.yaxis)
