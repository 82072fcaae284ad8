"""Compare two editions cell by cell, and turn the revisions into findings. It knows no database."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from broodbook.expectations.finding import Finding
from broodbook.expectations.revision_patterns import ABSOLUTE_DUST, RELATIVE_DUST, Column, History, Match, find_patterns

TINY_CHANGE = 0.01
MANY_REVISIONS = 4

_KEY = ("stock_id", *Column._fields, "year")
_OPTIONAL = {"observation_id": pl.Int64, "location": pl.String, "file_id": pl.Int32, "kind": pl.String}
_BROOD_TOTALS = ("recruits", "major_recruits")
_NO_YEAR = 0
_SHOWN = 3

Cell = dict[str, Any]


@dataclass(frozen=True)
class Comparison:
    """`cells` has a row for each cell that differs; `patterns` one for each cause that explains several.

    A cell's `change` is added, removed or changed. Its `scope` is `revision`, or else `new year`, `dropped year`,
    `new stock` or `dropped stock` where only one edition reaches that far.
    """

    cells: pl.DataFrame
    patterns: pl.DataFrame


def compare(old: pl.DataFrame, new: pl.DataFrame, *, may_be_partial: bool = False) -> Comparison:
    """Compare two sources' observations. A blank cell and an absent one are the same.

    With `may_be_partial`, a new edition that has at most half of a stock's cells (of one `kind`, if the frames have
    that column) is taken for a supplement: what lies outside its own series and years is not removed.
    """
    old, new = _valued(old), _valued(new)
    if may_be_partial:
        old = _within_reach(old, new)
    sides = [
        frame.select(*_KEY, pl.col("value", "observation_id", "location").name.prefix(prefix))
        for frame, prefix in ((old, "old_"), (new, "new_"))
    ]
    before, after = pl.col("old_value"), pl.col("new_value")
    dust = pl.max_horizontal(before.abs() * RELATIVE_DUST, ABSOLUTE_DUST)
    both = sides[0].join(sides[1], on=_KEY, how="full", coalesce=True, nulls_equal=True)
    cells = both.filter(((after - before).abs() > dust).fill_null(True)).with_columns(
        change=pl.when(before.is_null())
        .then(pl.lit("added"))
        .when(after.is_null())
        .then(pl.lit("removed"))
        .otherwise(pl.lit("changed")),
        relative_change=pl.when(before != 0).then((after - before) / before.abs()),
    )
    cells = _with_scope(cells, old, new).sort(_KEY)
    items = [Column(*row).label for row in cells.select(Column._fields).iter_rows()]
    cells, patterns = _with_patterns(cells.with_columns(item=pl.Series(items, dtype=pl.String)), both)
    first = ("stock_id", "year", "item", "change", "scope", "old_value", "new_value", "relative_change", "pattern")
    return Comparison(cells.select(*first, pl.exclude(first)), patterns)


def _valued(observations: pl.DataFrame) -> pl.DataFrame:
    absent = [pl.lit(None, kind).alias(name) for name, kind in _OPTIONAL.items() if name not in observations.columns]
    return observations.with_columns(absent).select(*_KEY, "value", *_OPTIONAL).drop_nulls("value")


def _within_reach(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    part, column, year = ("stock_id", "kind"), _KEY[:-1], pl.col("year")
    reach = new.group_by(column).agg(first=year.min(), last=year.max())
    return (
        old.join(new.group_by(part).len("offered"), on=part, nulls_equal=True)
        .join(reach, on=column, how="left", nulls_equal=True)
        .filter((2 * pl.col("offered") > pl.len().over(part)) | year.is_between("first", "last") | year.is_null())
        .select(old.columns)
    )


def _is_beyond(cells: pl.DataFrame, edition: pl.DataFrame) -> pl.Series:
    """Whether each cell lies outside the years of the edition's tables of that quantity.

    A brood table grows along its diagonal, so its cells count in the year that the fish returned.
    """
    year, table, quantity = pl.col("year"), ("stock_id", "file_id"), ("stock_id", "quantity")
    ages = pl.col("age_class").str.extract_all(r"\d+").cast(pl.List(pl.Int32))
    returned = pl.when(pl.col("quantity") == "recruits_at_age").then(year + ages.list.sum() + ages.list.len() - 1)
    spans = (
        edition.with_columns(first=year.min().over(table), last=year.max().over(table))
        .group_by(quantity)
        .agg(
            pl.min("first"),
            pl.max("last"),
            own_last=year.max(),
            last_return=returned.filter(pl.col("value") > ABSOLUTE_DUST).max(),
        )
    )
    whole = edition.group_by("stock_id").agg(stock_first=year.min(), stock_last=year.max())
    placed = cells.join(spans, on=quantity, how="left", maintain_order="left")
    placed = placed.join(whole, on="stock_id", how="left", maintain_order="left")
    return placed.select(
        pl.any_horizontal(
            ~year.is_between(pl.coalesce("first", "stock_first"), pl.coalesce("last", "stock_last")),
            returned > pl.col("last_return"),
            pl.col("quantity").is_in(_BROOD_TOTALS) & (year > pl.col("own_last")),
        ).fill_null(False)
    ).to_series()


def _with_scope(cells: pl.DataFrame, old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    stock = pl.col("stock_id")
    return cells.with_columns(
        scope=pl.when(~stock.is_in(old["stock_id"].unique().to_list()))
        .then(pl.lit("new stock"))
        .when(~stock.is_in(new["stock_id"].unique().to_list()))
        .then(pl.lit("dropped stock"))
        .when((pl.col("old_value").fill_null(0).abs() <= ABSOLUTE_DUST) & _is_beyond(cells, old))
        .then(pl.lit("new year"))
        .when(pl.col("new_value").is_null() & _is_beyond(cells, new))
        .then(pl.lit("dropped year"))
        .otherwise(pl.lit("revision"))
    )


def _with_patterns(cells: pl.DataFrame, both: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    column, year = _KEY[:-1], pl.col("year").fill_null(_NO_YEAR)
    suspects = cells.filter(pl.col("scope").is_in(["revision", "dropped year"]))
    values = both.join(suspects, on=column, how="semi", nulls_equal=True).sort(_KEY)
    stocks: dict[str, dict[Column, History]] = defaultdict(lambda: defaultdict(History))
    for stock_id, *parts, when, before, after in values.select(*column, year, "old_value", "new_value").iter_rows():
        history = stocks[stock_id][Column(*parts)]
        for side, value in ((history.old, before), (history.new, after)):
            if value is not None:
                side[when] = value
    rows = cells.with_row_index("row").join(suspects, on=column, how="semi", nulls_equal=True).sort("row")
    for stock_id, *parts, when, row in rows.select(*column, year, "row").iter_rows():
        stocks[stock_id][Column(*parts)].unexplained[when] = row
    revised = set(cells["scope"].eq("revision").arg_true())
    numbers: list[int | None] = [None] * cells.height
    patterns: list[tuple[Any, ...]] = []
    for stock_id, histories in stocks.items():
        for match in find_patterns(histories, revised):
            for row in match.rows:
                numbers[row] = len(patterns) + 1
            description = _describe(match, cells["year"].gather(match.rows).drop_nulls().to_list())
            patterns.append((len(patterns) + 1, stock_id, match.kind, len(match.rows), description))
    schema = {"pattern_id": pl.Int32, "stock_id": pl.String, "pattern": pl.String, "cells": pl.Int32}
    found = pl.DataFrame(patterns, schema | {"description": pl.String}, orient="row")
    cells = cells.with_columns(pattern_id=pl.Series(numbers, dtype=pl.Int32))
    return cells.join(found.select("pattern_id", "pattern"), on="pattern_id", how="left", maintain_order="left"), found


def year_span(years: Sequence[int | None]) -> str:
    known = [year for year in years if year is not None]
    if not known:
        return "no year"
    return str(known[0]) if min(known) == max(known) else f"{min(known)}–{max(known)}"


def _names(columns: Sequence[Column]) -> str:
    labels = list(dict.fromkeys(column.label for column in columns))
    if len(labels) > _SHOWN:
        labels = list(dict.fromkeys(column.block.label for column in columns))
        if len(labels) == 1:
            return f"{labels[0]} ({len(columns)} columns)"
    more = f" and {len(labels) - _SHOWN} more" if len(labels) > _SHOWN else ""
    return ", ".join(labels[:_SHOWN]) + more


def _describe(match: Match, years: Sequence[int]) -> str:
    names, firsts, seconds = _names(match.columns), _names(match.columns[::2]), _names(match.columns[1::2])
    amount, is_one = match.amount or 0, len(match.columns) == 1
    what = {
        "shifted": f"{names} moved one year {'later' if amount > 0 else 'earlier'}",
        "rescaled": f"{names} {'was' if is_one else 'were'} multiplied by {amount:.4g}",
        "swapped": f"{firsts} and {seconds} changed places",
        "renamed": f"{firsts} is now {seconds}",
        "dropped": f"a series was dropped: {names}" if is_one else f"series were dropped: {names}",
        "added": f"a series was added: {names}" if is_one else f"series were added: {names}",
    }[match.kind]
    return f"{what} ({len(match.rows):,} cell{'s' * (len(match.rows) != 1)}, {year_span(years)})"


_ADVICE = {
    "shifted": "Check which edition has the years right.",
    "rescaled": "Check the units, or whether the series was recalibrated.",
    "swapped": "Check the values against their headings.",
    "renamed": "Check that it is the same series.",
    "dropped": "Check that it was left out on purpose.",
    "added": "Check that it belongs in the analyses.",
}


REVISION_CHECKS = tuple(f"revision-{kind}" for kind in (*_ADVICE, "filled", "series", "cell"))


def revision_findings(
    comparison: Comparison, old_name: str = "the last edition", tiny_change: float = TINY_CHANGE
) -> list[Finding]:
    """One finding for each pattern, each much-revised series and each other revised cell. New years give none."""
    return [finding for finding, _ in explained_rows(comparison, old_name, tiny_change)]


def explained_rows(comparison: Comparison, old_name: str, tiny_change: float) -> Iterator[tuple[Finding, list[int]]]:
    """Each finding, with the rows of `comparison.cells` behind it."""
    groups: dict[tuple[Any, ...], list[Cell]] = defaultdict(list)
    counted = pl.col("pattern").is_not_null() | pl.col("scope").is_in(["revision", "dropped year"])
    is_filled = (pl.col("change") == "added") & pl.col("pattern").is_null()
    blocks = pl.struct("quantity", "site_id", "method", "fishery", "series").filter(is_filled).n_unique()
    revised = comparison.cells.with_row_index("row").filter(counted)
    revised = revised.with_columns(is_late=is_filled & (blocks.over("stock_id", "year") >= MANY_REVISIONS))
    for cell in revised.iter_rows(named=True):
        if cell["pattern"]:
            groups["pattern", cell["pattern_id"]].append(cell)
        elif cell["is_late"]:
            groups["filled", cell["stock_id"], cell["year"]].append(cell)
        elif cell["scope"] == "dropped year":
            groups["years", cell["stock_id"]].append(cell)
        else:
            groups["block", cell["stock_id"], Column(*(cell[name] for name in Column._fields)).block].append(cell)
    descriptions = dict(comparison.patterns.select("pattern_id", "description").rows())
    for (cause, *key), cells in groups.items():
        years, since = year_span([cell["year"] for cell in cells]), f"Since {old_name},"
        if cause == "pattern":
            kind = cells[0]["pattern"]
            message = f"{since} {descriptions[key[0]]}. {_ADVICE[kind]}"
            yield _finding(f"revision-{kind}", kind == "added", message, cells)
        elif cause == "filled":
            message = f"{since} {len(cells):,} blanks of {years} were filled in. `broodbook diff` lists them."
            yield _finding("revision-filled", False, message, cells)
        elif cause == "years":
            message = f"{since} whole years are gone ({len(cells):,} cells, {years}). Check that no rows were lost."
            yield _finding("revision-dropped", False, message, cells)
        elif len(cells) >= MANY_REVISIONS:
            cells.sort(key=_size, reverse=True)
            message = (
                f"{since} {len(cells):,} cells of {key[1].label} were revised ({years}). "
                f"Most of all, {_change(cells[0])}. `broodbook diff` lists them."
            )
            yield _finding("revision-series", _size(cells[0]) < tiny_change, message, cells)
        else:
            for cell in cells:
                message = f"{since} {_change(cell)}. Check that the revision is meant."
                yield _finding("revision-cell", _size(cell) < tiny_change, message, [cell])


def _size(cell: Cell) -> float:
    """A value that came, went or left zero counts as wholly changed."""
    return 1.0 if cell["relative_change"] is None else float(abs(cell["relative_change"]))


def figure(value: float | None) -> str:
    """Enough digits that two values which differ also look different."""
    return "blank" if value is None else f"{value:,.10g}"


def _change(cell: Cell) -> str:
    share = "" if cell["relative_change"] is None else f" ({cell['relative_change']:+.1%})"
    year = "" if cell["year"] is None else f" of {cell['year']}"
    return f"{cell['item']}{year} went from {figure(cell['old_value'])} to {figure(cell['new_value'])}{share}"


def _finding(check_id: str, is_minor: bool, message: str, cells: Sequence[Cell]) -> tuple[Finding, list[int]]:
    covers = tuple(cell["new_observation_id"] for cell in cells if cell["new_observation_id"] is not None)
    sites = {cell["site_id"] for cell in cells}
    finding = Finding(
        check_id,
        "info" if is_minor else "warning",
        message,
        "; ".join(f"{cell['item']} {cell['year']} {cell['old_value']} {cell['new_value']}" for cell in cells),
        stock_id=cells[0]["stock_id"],
        site_id=sites.pop() if len(sites) == 1 else None,
        year=cells[0]["year"],
        observation_id=covers[0] if covers else None,
        covers=covers,
        rank=None,
    )
    return finding, [cell["row"] for cell in cells]
