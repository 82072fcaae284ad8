"""All that a memo says and shows, before it is set as a document or a workbook."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import polars as pl

from broodbook import __version__
from broodbook.common.wording import count, without_commands
from broodbook.outputs.memo import record
from broodbook.outputs.memo.exhibits import Exhibits, gather
from broodbook.outputs.memo.methods import methods
from broodbook.outputs.memo.summary import cautions, summary
from broodbook.outputs.report.chapters import Drawn, draw_all
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.state import findings


@dataclass(frozen=True)
class Memo:
    """`warnings` is the appendix, if there is one. `failures` has a line for each part that could not be made."""

    title: str
    byline: str
    cautions: list[str]
    summary: list[str]
    methods: list[tuple[str, str]]
    changes: list[str]
    sources: list[str]
    exhibits: Exhibits
    warnings: Drawn | None
    failures: list[str]


def compose(stock: StockData, has_warnings: bool, has_figures: bool) -> Memo:
    revisions = record.last_revisions(stock)
    exhibits = gather(stock, revisions, has_figures)
    warnings = next(draw_all("warnings", lambda: _warnings(stock)), None) if has_warnings else None
    drawn = [each.drawn for each in (*exhibits.tables, *exhibits.figures)] + ([warnings] if warnings else [])
    failures = [f"{stock.stock_id}, {each.panel.title}: {each.error}" for each in drawn if each.error]

    sentences = list(filter(None, summary(stock, exhibits)))
    if warnings:
        sentences.append(f"The appendix lists {count(len(warnings.rows[1:]), 'open warning')} about the data and fits.")
    steps = [(heading, text) for heading, text in methods(stock, exhibits) if text]
    today, limit = date.today(), f", from the source {stock.report.source_id} alone" * bool(stock.report.source_id)
    return Memo(
        title=stock.name,
        byline=f"Prepared on {today.day} {today:%B %Y} with Broodbook {__version__}{limit}.",
        cautions=list(cautions(stock)),
        summary=sentences,
        methods=steps,
        changes=list(record.changes(stock, revisions, exhibits)),
        sources=list(record.sources(stock, revisions, " ".join(text for _, text in steps))),
        exhibits=exhibits,
        warnings=warnings,
        failures=failures,
    )


def _warnings(stock: StockData) -> Iterable[Panel]:
    """All of them: a document has no command to list the rest."""
    rows = findings(stock).filter(~pl.col("is_acknowledged"), pl.col("severity") != "info")
    if rows.height:
        place = pl.concat_str("source_id", "location", separator=": ", ignore_nulls=True)
        table = rows.select(
            Severity="severity",
            Year="year",
            Finding=pl.col("message").map_elements(without_commands, pl.String),
            Where=place,
        )
        caption = "Findings that nobody has yet corrected or accepted. An error holds its source back."
        yield Panel("open-warnings", "Open warnings", caption, table=table)
