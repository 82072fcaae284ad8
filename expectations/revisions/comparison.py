"""Compare two editions cell by cell, and name the patterns in their differences. It knows no database."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from broodbook.common.terms import RATIOS
from broodbook.common.wording import year_span
from broodbook.expectations.revisions.patterns import (
    ABSOLUTE_DUST,
    RELATIVE_DUST,
    Column,
    History,
    Match,
    find_patterns,
)

_KEY = ("stock_id", *Column._fields, "year")
_OPTIONAL = {"observation_id": pl.Int64, "location": pl.String, "file_id": pl.Int32, "kind": pl.String}
_BROOD_TOTALS = ("recruits", "major_recruits", *RATIOS)
_NO_YEAR = 0
_SHOWN = 3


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
