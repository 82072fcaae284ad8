"""Where a stock's data come from."""

from collections.abc import Iterable

import polars as pl

from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import Panel

ORDER = 900
IS_OF_WHOLE_STOCK = True


def section(stock: StockData) -> Iterable[Panel]:
    current = stock.table("core.current_source")
    if stock.report.source_id is not None or current.is_empty():
        return
    table = (
        current.group_by("source_id")
        .agg(pl.col("kind").str.replace_all("_", " ").sort().str.join(", "))
        .join(stock.table("core.source"), on="source_id")
        .sort("load_order")
        .select(pl.col("source_id").alias("Source"), pl.col("kind").alias("Current for"), Citation="citation")
    )
    yield Panel("sources", "Sources", "The edition that each kind of data is taken from.", table=table)
