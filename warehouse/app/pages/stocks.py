"""The list of stocks, and one stock's report with its downloads and source cells."""

from functools import partial

import polars as pl
from starlette.exceptions import HTTPException
from starlette.responses import Response

from broodbook import Drawn
from broodbook.app import tasks
from broodbook.app.addresses import stock_page
from broodbook.app.visit import Visit, download, download_rows

_MOST_CELLS = 500
_DOCUMENTS = {"docx": "memo", "xlsx": "tables", "html": "report"}
_FIGURES = ("png", "svg", "pdf")


def all_stocks(visit: Visit) -> Response:
    overview = visit.bench.overview()
    unused = {stock_id for stock_id, _, _ in overview.unused}
    is_late = pl.col("out_of_date").list.len() > 0
    stocks = overview.stocks.sort(
        pl.col("errors") == 0, ~is_late, pl.col("goal_verdict").ne_missing("below"), pl.col("name").str.to_lowercase()
    )
    waiting = stocks.filter(is_late | ~pl.col("is_assessed")).height
    return visit.page("stocks", stocks=stocks.to_dicts(), unused=unused, waiting=waiting)


def build(visit: Visit) -> Response:
    return visit.start("Building the published studies", tasks.build, skip_sampling="quick" in visit.fields)


def assess(visit: Visit) -> Response:
    stock = visit.text("stock") or None
    return visit.start(f"Bringing {stock or 'every stock'} up to date", tasks.assess, stock=stock)


def one_stock(visit: Visit) -> Response:
    stock, overview = visit.stock(), visit.bench.overview()
    visit.bench.errand(tasks.panels, stock=stock["stock_id"], section=None)  # begun before the page asks for them
    lines = overview.lines.filter(stock_id=stock["stock_id"]).to_dicts() or [stock]
    return visit.page("stock", stock=stock, lines=lines)


def _panels(visit: Visit, section: str | None = None) -> dict[str, list[Drawn]]:
    job = visit.bench.errand(tasks.panels, stock=visit.stock()["stock_id"], section=section)
    found: dict[str, list[Drawn]] = job.outcome()
    return found


def panels(visit: Visit) -> Response:
    stock_id = visit.stock()["stock_id"]
    parts = _panels(visit, visit.text("section") or None)
    return visit.page("panels", stock_id=stock_id, parts=parts, cells_page=partial(cells_page, stock_id))


def cells_page(stock_id: str, item: Drawn, row: int, column: int) -> str | None:
    """Where a table's number leads. Rows count from the first under the headings."""
    headings, cells = item.rows[0], item.rows[row + 1]
    years = [cell.text for heading, cell in zip(headings, cells, strict=True) if heading.text in ("Year", "Brood year")]
    heading, cell = headings[column].text, cells[column]
    view = item.panel.origins.get(heading, item.panel.origin)
    if view is None or "n" not in cell.style.split() or heading in ("Year", "Brood year") or cell.text == "–":
        return None
    age = heading.removeprefix("Age ") if heading.startswith("Age ") and view == "brood_table" else None
    return stock_page(stock_id, "cells", view=view, year=next(filter(str.isdigit, years), None), age=age)


def cells(visit: Visit) -> Response:
    stock, year = visit.stock(), visit.whole("year") or None
    view, age = visit.text("view"), visit.text("age") or None
    rows, found = visit.bench.warehouse.trace_cells(
        view, stock=stock["stock_id"], year=year, source=visit.text("source") or None, age=age
    )
    found = found.sort(
        pl.col("year").ne_missing(year), maintain_order=True
    )  # of a fit's many inputs, this year's first
    words = [view.rpartition(".")[2].replace("_", " "), year and f"for {year}", age and f"at age {age}"]
    title = " ".join(map(str, filter(None, words)))
    return visit.page("cells", stock=stock, title=title, rows=rows, cells=found, most=_MOST_CELLS)


def document(visit: Visit) -> Response:
    stock_id, figure, ending = visit.stock()["stock_id"], visit.text("figure") or None, visit.text("as")
    if ending not in (_FIGURES if figure else _DOCUMENTS):
        raise HTTPException(404, f'There is no download as "{ending}".')
    content = visit.bench.errand(tasks.document, stock=stock_id, figure=figure, ending=ending).outcome()
    return download(f"{stock_id}-{figure or _DOCUMENTS[ending]}.{ending}", content)


def table(visit: Visit) -> Response:
    for item in (item for part in _panels(visit).values() for item in part):
        if item.panel.id == visit.text("id") and (rows := item.panel.table) is not None:
            return download_rows(f"{visit.stock()['stock_id']}-{item.panel.id}", rows.columns, rows.rows())
    raise HTTPException(404, "The stock no longer has this table. Reload its page.")
