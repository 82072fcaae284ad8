"""Print a frame as a table, CSV or JSON."""

from __future__ import annotations

import csv
import json
import math
import shutil
import sys
import textwrap
from decimal import Decimal
from enum import StrEnum
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import polars as pl

_NARROWEST_WRAP = 40


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def print_frame(frame: pl.DataFrame, format: Format) -> None:
    """Only the table rounds; CSV and JSON carry every digit."""
    if format is Format.csv:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(frame.columns)
        writer.writerows([_csv_cell(value) for value in row] for row in frame.iter_rows())
    elif format is Format.json:
        rows = ({name: _json_value(value) for name, value in row.items()} for row in frame.iter_rows(named=True))
        print("[" + ",\n ".join(json.dumps(row, default=str, ensure_ascii=False) for row in rows) + "]")
    else:
        _print_table(frame)


def _csv_cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


def _json_value(value: Any) -> Any:
    if isinstance(value, Decimal):
        return int(value) if value == value.to_integral_value() else float(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value


def readable(value: Any) -> str:
    """Whole fish with thousands separators; smaller numbers to four figures. Integers, such as years, stay bare."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"
    return " ".join(str(value).splitlines())


def _print_table(frame: pl.DataFrame) -> None:
    """No cell is ever cut short: a clipped number would be a wrong one. A last column of text wraps."""
    rows = [frame.columns, *([readable(value) for value in row] for row in frame.iter_rows())]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    is_number = [kind.is_numeric() for kind in frame.dtypes]
    indent = sum(widths[:-1]) + 2 * (len(widths) - 1)
    room = shutil.get_terminal_size().columns - indent - 1
    wraps = sys.stdout.isatty() and not is_number[-1] and _NARROWEST_WRAP <= room < widths[-1]
    if wraps:
        widths[-1] = room
    rows.insert(1, ["-" * width for width in widths])
    for row in rows:
        cells = [c.rjust(w) if right else c.ljust(w) for c, w, right in zip(row, widths, is_number, strict=True)]
        if wraps:
            cells[-1] = ("\n" + " " * indent).join(textwrap.wrap(row[-1], room))
        print("  ".join(cells).rstrip())
