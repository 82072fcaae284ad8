"""What changed from one edition of a stock's data to the next."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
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


Pair = tuple[str, str, list[str]]


@dataclass(frozen=True)
class Revision:
    """Two editions, and the cells and patterns in which they differ."""

    old: str
    new: str
    stocks: list[str]
    cells: pl.DataFrame
    patterns: pl.DataFrame


def edition_pairs(data: ReportData) -> list[Pair]:
    """The old source, the new one, and the stocks that they share."""
    return [tuple(row) for row in data.database.rows(_PAIRS, stock=data.stock_id, source=data.source_id)]


def revisions(data: ReportData, pairs: Sequence[Pair]) -> Iterator[Revision]:
    read = cache(lambda source_id: read_cells(data.database, source_id))
    for old, new, stocks in pairs:
        before, after = (read(side).filter(pl.col("stock_id").is_in(stocks)) for side in (old, new))
        # A kind of data that the new edition does not touch, such as goals, is still taken from the old one.
        comparison = compare(before.join(after, on=["stock_id", "kind"], how="semi", maintain_order="left"), after)
        yield Revision(old, new, stocks, comparison.cells, comparison.patterns)


def editions(data: ReportData) -> Iterable[Panel]:
    pairs = edition_pairs(data)
    for revision in revisions(data, pairs[:_MOST_PAIRS]):
        yield from _counts(revision)
        yield from changed_totals(data, revision)
        yield from changed_values(revision, _MOST_ROWS)
    if earlier := pairs[_MOST_PAIRS:]:
        table = pl.DataFrame([pair[:2] for pair in earlier], ["Old", "New"], orient="row")
        caption = "`broodbook diff OLD NEW` compares each of these."
        yield Panel("earlier-editions", "Earlier editions", caption, table=table, is_folded=True)


def _counts(revision: Revision) -> Iterable[Panel]:
    old, new, cells = revision.old, revision.new, revision.cells
    counts = cells.group_by("stock_id", "change", "scope").len().sort("stock_id", "change", "scope")
    summary = counts.select(Stock="stock_id", Change="change", Scope="scope", Cells="len")
    caption = f"`broodbook diff {old} {new}` lists every cell." if cells.height else "No cell differs."
    yield Panel(f"{old}-{new}", f"From {old} to {new}", caption, table=summary, is_folded=summary.height > 12)
    if revision.patterns.height:
        table = revision.patterns.select(Stock="stock_id", Pattern="description")
        title = "Causes that explain several cells"
        yield Panel(f"{old}-{new}-patterns", title, table=table, is_folded=table.height > 12)


def changed_totals(data: ReportData, revision: Revision) -> Iterable[Panel]:
    """The runs, or failing that the escapements, that the two editions give differently."""
    for view, name in (("total_run", "Runs"), ("escapement", "Escapements")):
        rows = data.whole(f"history.{view}").filter(pl.col("stock_id").is_in(revision.stocks))
        old, new = (
            rows.filter(source_id=source_id).select(Stock="stock_id", Year="year", **{side: "fish"})
            for side, source_id in (("Old", revision.old), ("New", revision.new))
        )
        table = old.join(new, on=["Stock", "Year"]).filter(pl.col("Old").round() != pl.col("New").round())
        if table.height:
            change = pl.when(pl.col("Old") > 0).then(pl.col("New") / pl.col("Old") - 1)
            yield Panel(
                f"{revision.old}-{revision.new}-totals",
                f"{name} that changed from {revision.old} to {revision.new}",
                "In fish. Each edition's figure is its own, or that of the fit to its data.",
                table=_of_stocks(revision, table.sort("Stock", "Year").with_columns(Change=change)),
                formats={"Old": ",.0f", "New": ",.0f", "Change": "+.1%"},
                is_folded=True,
            )
            return


def changed_values(revision: Revision, most: int) -> Iterable[Panel]:
    changed = revision.cells.filter(pl.col("old_value").is_not_null(), pl.col("new_value").is_not_null())
    if changed.height:
        largest = changed.sort(pl.col("relative_change").abs(), descending=True, maintain_order=True)
        table = largest.head(most).select(
            Stock="stock_id", Year="year", Item="item", Old="old_value", New="new_value", Change="relative_change"
        )
        yield Panel(
            f"{revision.old}-{revision.new}-cells",
            f"Data revised from {revision.old} to {revision.new}",
            f"The largest changes first; {table.height:,} of {changed.height:,}.",
            table=_of_stocks(revision, table),
            formats={"Old": ",.10g", "New": ",.10g", "Change": "+.1%"},
            is_folded=True,
        )


def _of_stocks(revision: Revision, table: pl.DataFrame) -> pl.DataFrame:
    """One stock is named in the counts of changes, and needs no column."""
    return table.drop("Stock") if len(revision.stocks) == 1 else table
