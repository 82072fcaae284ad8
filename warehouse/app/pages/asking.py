"""Browse the tables, and run SQL on the warehouse alone."""

from typing import Any

from starlette.responses import Response

from broodbook import InputError
from broodbook.app.visit import Visit, download_rows

_ROWS_SHOWN, _ROWS_BROWSED, _ROWS_DOWNLOADED = 1000, 100, 1_000_000
_SECONDS, _SECONDS_TO_DOWNLOAD = 10, 60
_ORDER = ("stock_id", "source_id", "year", "brood_year", "date", "age_class")


def _stocks(visit: Visit) -> list[tuple[Any, ...]]:
    return visit.bench.overview().stocks.select("stock_id", "name").rows()


def ask(visit: Visit) -> Response:
    stocks, query, answer, refusal = _stocks(visit), visit.text("sql"), None, ""
    stock_id = visit.text("stock") or (stocks[0][0] if stocks else None)
    questions = visit.bench.warehouse.cookbook(stock_id)
    if query := query or questions.get(visit.text("question"), ""):
        try:
            answer = visit.bench.warehouse.ask(query, most_rows=_ROWS_SHOWN, seconds=_SECONDS)
        except InputError as error:
            refusal = str(error)
    return visit.page(
        "ask", query=query, answer=answer, refusal=refusal, questions=questions, stocks=stocks, stock_id=stock_id
    )


def download_answer(visit: Visit) -> Response:
    answer = visit.bench.warehouse.ask(visit.text("sql"), most_rows=_ROWS_DOWNLOADED, seconds=_SECONDS_TO_DOWNLOAD)
    if answer.has_more:
        raise InputError(f"The result has over {_ROWS_DOWNLOADED:,} rows. Narrow it with a WHERE clause.")
    return download_rows("result", answer.columns, answer.rows)


def all_tables(visit: Visit) -> Response:
    search, is_everything, refusal = visit.text("search"), "everything" in visit.fields, ""
    try:
        tables = visit.bench.remembered(
            ("tables", search, is_everything),
            lambda: visit.bench.warehouse.tables(search, everything=is_everything, counted=False).to_dicts(),
        )
    except InputError as error:
        tables, refusal = [], str(error)
    return visit.page("tables", tables=tables, refusal=refusal)


def one_table(visit: Visit) -> Response:
    name, stock_id = visit.request.path_params["name"], visit.text("stock")
    columns = visit.bench.remembered(("describe", name), lambda: visit.bench.warehouse.describe(name))
    name, has_stock = columns["table"][0], "stock_id" in columns["column"]
    query = "select * from " + ".".join(_quoted(part, '"') for part in name.split(".", 1))
    if has_stock and stock_id:
        query += " where stock_id = " + _quoted(stock_id, "'")
    if order := [column for column in _ORDER if column in columns["column"]]:
        query += f" order by {', '.join(order)}"
    answer = visit.bench.warehouse.ask(query, most_rows=_ROWS_BROWSED, seconds=_SECONDS)
    is_traced = name.startswith(("marts.", "history.")) and has_stock and "source_id" in answer.columns
    return visit.page(
        "table",
        name=name,
        columns=columns.to_dicts(),
        answer=answer,
        query=query,
        stocks=_stocks(visit) if has_stock else [],
        traced=name if is_traced else None,
    )


def _quoted(text: str, mark: str) -> str:
    return mark + text.replace(mark, mark * 2) + mark
