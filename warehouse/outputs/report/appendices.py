"""What belongs to sources rather than to one stock: the reproduction ledger and citations."""

from collections.abc import Iterable

import polars as pl

from broodbook.outputs.report.data import ReportData
from broodbook.outputs.report.panel import Panel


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
    yield from _gaps(data, summary["Source"].to_list())
    differing = figures.filter(pl.col("status") != "match").sort("source_id", "table_ref", "note", "stock_id", "item")
    for (source_id,), rows in differing.partition_by("source_id", as_dict=True).items():
        note, gap = pl.col("note"), pl.col("reproduced") - pl.col("published")
        table = rows.select(
            Table="table_ref",
            Stock="stock_id",
            Item="item",
            Published="published",
            Reproduced="reproduced",
            Gap=gap,
            **{"Gap (%)": pl.when(pl.col("published") != 0).then(gap / pl.col("published").abs())},
            Tolerance="tolerance",
            Status="status",
            Note=pl.when(note == note.shift()).then(pl.lit("As above.")).otherwise(note),
        )
        marks = {(row, "Status"): "error" for row, status in enumerate(rows["status"]) if status == "mismatch"}
        formats = {"Published": ",.10g", "Reproduced": ",.8g", "Gap (%)": "+.2%"}
        caption = "The gap is reproduced less published. It and the tolerance are in the figure's own unit."
        title = f"Figures that differ in {source_id}"
        yield Panel(f"ledger-{source_id}", title, caption, table=table, formats=formats, marks=marks, is_folded=True)


def _gaps(data: ReportData, source_ids: list[str]) -> Iterable[Panel]:
    tolerances = (
        data.whole("qa.reproduction")
        .filter(pl.col("trivial_reason").is_null())
        .group_by("source_id", "main_result")
        .agg(pl.median("tolerance"))
    )
    gaps = data.whole("qa.reproduction_gap").filter(pl.col("source_id").is_in(source_ids))
    headings = {"source_id": "Source", "main_result": "Result", "figures": "Figures", "tolerance": "Median tolerance"}
    headings |= {"median_gap": "Median gap", "worst_gap": "Worst gap"}
    headings |= {"median_relative_gap": "Median gap (%)", "worst_relative_gap": "Worst gap (%)"}
    if gaps.height:
        table = gaps.join(tolerances, on=["source_id", "main_result"]).select(*headings).rename(headings)
        caption = (
            "How far each study's main results lie from the printed ones, over all its stocks, whether or not they "
            "match. Gaps and tolerances are in the result's own unit."
        )
        formats = dict.fromkeys(("Median gap (%)", "Worst gap (%)"), ".2%")
        yield Panel("gaps", "Size of the gaps", caption, table=table.sort("Source", "Result"), formats=formats)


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
