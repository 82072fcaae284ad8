"""What the checks found in a stock's data and fits."""

from collections.abc import Iterable

import polars as pl

from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.state import findings

ORDER = 910
IS_OF_WHOLE_STOCK = True
_MOST = 100


def section(stock: StockData) -> Iterable[Panel]:
    found = findings(stock)
    is_open, is_note = ~pl.col("is_acknowledged"), pl.col("severity") == "info"
    groups = [
        ("findings", "Open findings", "An error holds its source back; a warning asks for a look.", is_open & ~is_note),
        ("notes", "Notes", "Choices that the fits made, and oddities that need no action.", is_open & is_note),
        ("acknowledged", "Acknowledged findings", "Findings that were accepted, with the reason.", ~is_open),
    ]
    for name, title, caption, condition in groups:
        rows = found.filter(condition)
        if rows.is_empty():
            continue
        if rows.height > _MOST:
            command = f"broodbook check --stock {stock.stock_id} --all"
            caption += f" The first {_MOST} of {rows.height:,}: `{command}` lists all."
        table = rows.head(_MOST).select(
            Severity=pl.col("severity").replace("info", "note"),
            Year="year",
            Finding="message",
            Where=pl.concat_str("source_id", "location", separator=": ", ignore_nulls=True),
            **({"Reason": pl.col("reason")} if name == "acknowledged" else {"Id": pl.col("finding_id")}),
        )
        marks = {(row, "Severity"): level for row, level in enumerate(table["Severity"]) if name == "findings"}
        is_folded = name != "findings" or (table.height > 8 and "error" not in table["Severity"])
        yield Panel(name, title, caption, table=table, marks=marks, is_folded=is_folded)
