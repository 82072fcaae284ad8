"""What belongs to sources rather than to one stock: editions, the reproduction ledger and citations."""

from collections.abc import Iterable
from functools import cache

import polars as pl

from broodbook.expectations.revisions.comparison import compare
from broodbook.outputs.report.data import ReportData
from broodbook.outputs.report.panel import Panel
from broodbook.sql.edition_order import EDITION_ORDER
from broodbook.storage.cells import read_cells

_MOST_ROWS = 300
_MOST_PAIRS = 10

# Each source beside the one before it that gives the same quantity for a stock. An edition is dated by its last year.
_PAIRS = f"""
    with held as (
        select source_id, load_order, stock_id, quantity,
            max(year) as last_year, {EDITION_ORDER} as place
        from core.observation inner join core.source using (source_id)
        where stock_id = coalesce($stock, stock_id)
        group by all
    ),
    paired as (
        select source_id, load_order, stock_id,
            lag(source_id) over (partition by stock_id, quantity order by last_year, place) as old_source_id
        from held
    )
    select old_source_id, source_id, list(distinct stock_id order by stock_id) from paired
    where old_source_id is not null and coalesce($source, source_id) in (source_id, old_source_id)
    group by old_source_id, source_id, load_order order by load_order desc, old_source_id
"""


def editions(data: ReportData) -> Iterable[Panel]:
    pairs = data.database.rows(_PAIRS, stock=data.stock_id, source=data.source_id)
    read = cache(lambda source_id: read_cells(data.database, source_id))
    for old, new, stocks in pairs[:_MOST_PAIRS]:
        comparison = compare(*(read(side).filter(pl.col("stock_id").is_in(stocks)) for side in (old, new)))
        yield from _differences(old, new, comparison.cells, comparison.patterns)
    if earlier := pairs[_MOST_PAIRS:]:
        table = pl.DataFrame([pair[:2] for pair in earlier], ["Old", "New"], orient="row")
        caption = "`broodbook diff OLD NEW` compares each of these."
        yield Panel("earlier-editions", "Earlier editions", caption, table=table, is_folded=True)


def _differences(old: str, new: str, cells: pl.DataFrame, patterns: pl.DataFrame) -> Iterable[Panel]:
    name, command = f"{old}-{new}", f"`broodbook diff {old} {new}` lists every cell."
    counts = cells.group_by("stock_id", "change", "scope").len().sort("stock_id", "change", "scope")
    summary = counts.select(Stock="stock_id", Change="change", Scope="scope", Cells="len")
    caption = command if cells.height else "No cell differs."
    yield Panel(name, f"From {old} to {new}", caption, table=summary, is_folded=summary.height > 12)
    if patterns.height:
        table = patterns.select(Stock="stock_id", Pattern="description")
        yield Panel(f"{name}-patterns", "Causes that explain several cells", table=table, is_folded=table.height > 12)
    changed = cells.filter(pl.col("old_value").is_not_null(), pl.col("new_value").is_not_null())
    if changed.height:
        largest = changed.sort(pl.col("relative_change").abs(), descending=True, maintain_order=True)
        table = largest.head(_MOST_ROWS).select(
            Stock="stock_id", Year="year", Item="item", Old="old_value", New="new_value", Change="relative_change"
        )
        caption = f"The largest changes first; {table.height:,} of {changed.height:,}. {command}"
        formats = {"Old": ",.10g", "New": ",.10g", "Change": "+.1%"}
        yield Panel(f"{name}-cells", "Changed values", caption, table=table, formats=formats, is_folded=True)


def ledger(data: ReportData) -> Iterable[Panel]:
    figures = _limited(data, data.whole("qa.reproduction")).filter(pl.col("trivial_reason").is_null())
    if figures.is_empty():
        return
    statuses = ("match", "explained", "unexplained", "mismatch")
    summary = (
        figures.group_by(Source="source_id")
        .agg(pl.len().alias("Figures"), *((pl.col("status") == s).sum().alias(s.capitalize()) for s in statuses))
        .sort("Source")
    )
    caption = (
        "Each printed result, rebuilt from the printed inputs. A match is within the figure's tolerance. An explained "
        "difference has a known cause, an unexplained one is recorded with no known cause, and a mismatch is any "
        "other. Matches that prove nothing are left out: zeros, inputs, and figures no larger than their tolerance."
    )
    marks = {(row, "Mismatch"): "error" for row, count in enumerate(summary["Mismatch"]) if count}
    yield Panel("ledger", "Printed figures by source", caption, table=summary, marks=marks)
    differing = figures.filter(pl.col("status") != "match").sort("source_id", "table_ref", "note", "stock_id", "item")
    for (source_id,), rows in differing.partition_by("source_id", as_dict=True).items():
        note = pl.col("note")
        table = rows.select(
            Table="table_ref",
            Stock="stock_id",
            Item="item",
            Published="published",
            Reproduced="reproduced",
            Status="status",
            Note=pl.when(note == note.shift()).then(pl.lit("As above.")).otherwise(note),
        )
        marks = {(row, "Status"): "error" for row, status in enumerate(rows["status"]) if status == "mismatch"}
        formats = {"Published": ",.10g", "Reproduced": ",.8g"}
        title = f"Figures that differ in {source_id}"
        yield Panel(f"ledger-{source_id}", title, table=table, formats=formats, marks=marks, is_folded=True)


def sources(data: ReportData) -> Iterable[Panel]:
    rows = data.database.frame(
        """
        select source_id as "Source", citation as "Citation", credit as "Credit", loaded_at::date as "Loaded"
        from core.source
        where source_id = coalesce($source, source_id) and ($stock::varchar is null or source_id in (
            select source_id from core.observation where stock_id = $stock
            union select source_id from core.coverage where stock_id = $stock
        ))
        order by load_order
        """,
        source=data.source_id,
        stock=data.stock_id,
    )
    if rows.height:
        yield Panel("citations", "Citations", table=rows, is_folded=rows.height > 20)
    general = _limited(data, data.whole("qa.finding")).filter(pl.col("stock_id").is_null()).sort("source_id", "message")
    if general.height:
        table = general.select(Source="source_id", Severity="severity", Finding="message", Acknowledged="reason")
        yield Panel("source-findings", "Findings about a whole source", table=table)


def _limited(data: ReportData, rows: pl.DataFrame) -> pl.DataFrame:
    if data.source_id is not None:
        rows = rows.filter(source_id=data.source_id)
    if data.stock_id is not None:
        rows = rows.filter((pl.col("stock_id") == data.stock_id).fill_null(True))
    return rows
