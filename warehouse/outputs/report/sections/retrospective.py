"""How S_MSY moved as broods were added."""

from collections.abc import Iterable
from functools import partial

import polars as pl
from matplotlib.figure import Figure

from broodbook.outputs.report import style
from broodbook.outputs.report.data import SPAWNER_RECRUIT, StockData
from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.sections._words import conventions, stale_note
from broodbook.outputs.report.sections._yearly import year_axes

ORDER = 305


def section(stock: StockData) -> Iterable[Panel]:
    rows = stock.results("retrospective", SPAWNER_RECRUIT).drop_nulls("estimate").sort("last_brood_year")
    if rows.height > 1:
        caption = (
            "S_MSY from the broods up to each year, as they are known today, with its 95% interval. An interval that "
            "runs off the top has a higher limit, or none."
        )
        caption += conventions(stock, stock.fit_id(SPAWNER_RECRUIT)) + stale_note(stock, SPAWNER_RECRUIT)
        yield Panel("s-msy-retrospective", "S_MSY as broods were added", caption, partial(_draw, rows))


def _draw(rows: pl.DataFrame, figure: Figure) -> None:
    years = rows["last_brood_year"]
    plot = year_axes(figure, "S_MSY (fish)", years, x="Last brood year fitted")
    highest = max(rows["estimate"])
    top = 1.08 * min(max(rows["upper"].fill_null(float("inf"))), 2.5 * highest)
    plot.vlines(years, rows["lower"].fill_null(0), rows["upper"].fill_null(top), color=style.BLUE, linewidth=0.8)
    plot.plot(years, rows["estimate"], "o", color=style.BLUE)
    plot.axhline(rows["estimate"][-1], color=style.GREY, linestyle="--", linewidth=0.8)
    plot.set_ylim(0, top)
