"""The odd and even lines of a stock whose fish all return at age 2."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl

LINES = ("even", "odd")


def line_of(year: int) -> str:
    return LINES[year % 2]


def in_line(line: str | None) -> str:
    """Words to follow a name: " (odd years)", or nothing where there are no lines."""
    return f" ({line} years)" if line else ""


def of_lines(rows: pl.DataFrame, lines: Collection[str]) -> pl.DataFrame:
    """The rows that belong to these lines, by their `brood_line` or their year. A row with neither belongs to all."""
    import polars as pl

    if "brood_line" in rows.columns:
        return rows.filter(pl.col("brood_line").is_in(list(lines)).fill_null(True))
    if year := next((name for name in ("year", "brood_year") if name in rows.columns), None):
        return rows.filter((pl.col(year) % 2).is_in([LINES.index(line) for line in lines]).fill_null(True))
    return rows


def dated_again(text: str, anchor: int) -> str:
    """A message about a line whose generations were numbered as successive years back from `anchor`, in true years."""
    return re.sub(r"\b(19|20)\d\d\b", lambda year: str(2 * int(year[0]) - anchor), text)
