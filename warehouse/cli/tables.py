"""Print a frame, or a stream of rows, as a table, CSV or JSON."""

from __future__ import annotations

import json
import math
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from decimal import Decimal
from enum import StrEnum
from itertools import chain
from typing import TYPE_CHECKING, Any

from broodbook.common.cells import readable, write_csv

if TYPE_CHECKING:
    import polars as pl

Batches = Iterable[Sequence[Sequence[Any]]]

_NARROWEST_WRAP = 40


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def print_frame(frame: pl.DataFrame, format: Format) -> None:
    print_rows(frame.columns, [kind.is_numeric() for kind in frame.dtypes], [frame.rows()], format)


def print_rows(
    columns: Sequence[str], is_number: Sequence[bool], batches: Batches, format: Format, if_empty: str = ""
) -> None:
    """Print each batch as it comes. Only the table rounds; CSV and JSON carry every digit."""
    rows = chain.from_iterable(batches)
    if format is Format.csv:
        write_csv(sys.stdout, columns, rows)
    elif format is Format.json:
        encode = json.JSONEncoder(default=str, ensure_ascii=False).encode
        sys.stdout.write("[")
        for index, row in enumerate(rows):
            sys.stdout.write((",\n " if index else "") + encode(dict(zip(columns, map(_json_value, row), strict=True))))
        print("]")
    elif not _print_table(columns, is_number, batches) and if_empty:
        print(if_empty, file=sys.stderr)


def _json_value(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_json_value(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _json_value(item) for key, item in value.items()}
    if isinstance(value, Decimal):
        return int(value) if value == value.to_integral_value() else float(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _print_table(columns: Sequence[str], is_number: Sequence[bool], batches: Batches) -> int:
    """No cell is ever cut short: a clipped number would be a wrong one. A later batch may widen a column."""
    widths, printed = [len(name) for name in columns], 0
    for index, batch in enumerate(batches):
        rows = [[readable(value) for value in row] for row in batch]
        widths = [max([width, *(len(row[place]) for row in rows)]) for place, width in enumerate(widths)]
        _print_lines(rows, list(widths), is_number, None if index else columns)
        printed += len(rows)
    return printed


def _print_lines(
    rows: list[list[str]], widths: list[int], is_number: Sequence[bool], heading: Sequence[str] | None
) -> None:
    """On a terminal, a last column of text wraps."""
    indent = sum(widths[:-1]) + 2 * (len(widths) - 1)
    room = shutil.get_terminal_size().columns - indent - 1
    wraps = sys.stdout.isatty() and not is_number[-1] and _NARROWEST_WRAP <= room < widths[-1]
    if wraps:
        widths[-1] = room
    if heading:
        rows = [list(heading), ["-" * width for width in widths], *rows]
    for row in rows:
        cells = [c.rjust(w) if right else c.ljust(w) for c, w, right in zip(row, widths, is_number, strict=True)]
        if wraps:
            cells[-1] = ("\n" + " " * indent).join(textwrap.wrap(row[-1], room))
        print("  ".join(cells).rstrip())
