"""A result's cells as text: rounded for reading, or whole in a CSV file."""

import csv
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

from broodbook.common.formulas import as_text


def write_csv(file: TextIO, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(as_text, columns))
    writer.writerows([_csv_cell(value) for value in row] for row in rows)


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str):
        return as_text(value)
    if isinstance(value, bool):
        return str(value).lower()
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value


def readable(value: Any) -> str:
    """Whole fish with thousands separators; smaller numbers to four figures. Integers, such as years, stay bare."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"
    return " ".join(str(value).splitlines())
