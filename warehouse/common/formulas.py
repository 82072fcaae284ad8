"""Text in a CSV file that a spreadsheet would run as a formula gets a leading apostrophe."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_SIGNED_NUMBER = re.compile(r"[+-][0-9]+(\.[0-9]+)?")


def as_text(cell: str) -> str:
    return f"'{cell}" if _FORMULA.match(cell) and not _SIGNED_NUMBER.fullmatch(cell) else cell


def without_formulas(frame: pl.DataFrame) -> pl.DataFrame:
    """The frame with `as_text` applied to its headings and its text."""
    import polars as pl

    changed = []
    for column in frame.select(pl.col(pl.String)):
        if guarded := {cell: text for cell in column.drop_nulls().unique() if (text := as_text(cell)) != cell}:
            changed.append(column.replace(guarded))
    return frame.with_columns(changed).rename(as_text)
