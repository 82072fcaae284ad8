"""Each season's passage at a site, with the counted and the estimated fish apart."""

from collections.abc import Iterable
from functools import partial

import polars as pl
from matplotlib.figure import Figure

from broodbook.outputs.report import style
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import WIDE, Panel
from broodbook.outputs.report.sections._words import project_key, project_name, stale_note
from broodbook.outputs.report.sections._yearly import bars, year_axes

ORDER = 115
ORIGIN = "passage_estimate"

_COLUMNS = {
    "year": "Year",
    "counted": "Counted",
    "estimated": "Estimated",
    "estimate": "Total",
    "lower": "Lower 95%",
    "upper": "Upper 95%",
    "missed_days": "Days missed",
    "unusable_reason": "Not used",
}


def section(stock: StockData) -> Iterable[Panel]:
    seasons = stock.view("passage_estimate").sort("method", "site_id", "year")
    for (method, site_id), rows in seasons.group_by("method", "site_id", maintain_order=True):
        name, key, stale = (
            project_name(stock, site_id, method),
            project_key(site_id, method),
            stale_note(stock, "passage"),
        )
        caption = "Fish counted, and those estimated for the days that were missed. Lines are 95% intervals."
        caption += " Grey seasons are not used in goals or fits." * (not rows["is_usable"].all())
        if rows.height > 1:
            yield Panel(f"passage-{key}", f"Passage: {name}", caption + stale, partial(_draw, rows), size=WIDE)
        table = rows.select(*_COLUMNS).rename(_COLUMNS)
        formats = dict.fromkeys(list(_COLUMNS.values())[1:6], ",.0f")
        caption = "In fish." + stale
        yield Panel(
            f"seasons-{key}", f"Seasons: {name}", caption, table=table, formats=formats, is_folded=rows.height > 5
        )


def _draw(rows: pl.DataFrame, figure: Figure) -> None:
    plot = year_axes(figure, "Fish", rows["year"])
    used, unused = rows.filter("is_usable"), rows.filter(~pl.col("is_usable"))
    bars(plot, used["year"], used["counted"], facecolor=style.BLUE, label="Counted")
    bars(plot, used["year"], used["estimate"], used["counted"], facecolor=style.ORANGE, label="Estimated")
    if unused.height:
        bars(plot, unused["year"], unused["counted"], facecolor="#BBBBBB", label="Counted, but not usable")
    uncertain = used.filter(pl.col("upper") > pl.col("lower"))
    plot.vlines(uncertain["year"], uncertain["lower"], uncertain["upper"], color=style.BLACK, linewidth=0.8)
    plot.set_ylim(bottom=0)
    style.legend(plot)
