"""From a panel's frame to the text of its cells, rounded for reading."""

import math
import re
from dataclasses import dataclass
from typing import Any

from broodbook.outputs.report.panel import Panel

MISSING = "–"
# The colour of each mark in a document. `page.css` has the same.
FILLS = {"imputed": "FCF0CF", "incomplete": "E9ECEF", "good": "D3F0E6", "warning": "FCF0CF", "error": "FADFCB"}
_SIGNED_ZERO = re.compile(r"^[-+](?=[0.]+%?$)")


@dataclass(frozen=True)
class Cell:
    text: str
    style: str


def number(value: float | None) -> str:
    """Whole numbers from 100 up, and three figures below that."""
    if value is None or math.isnan(value):
        return MISSING
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:z.3g}"


def rounded(fish: float | None) -> str:
    """A forecast or a reference point is good for three figures at most."""
    return "" if fish is None else f"{float(f'{fish:.3g}'):,.0f}"


def text(value: Any, heading: str = "", form: str | None = None) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return MISSING
    if isinstance(value, bool):
        return "yes" if value else "no"
    if form is not None and not isinstance(value, str):
        return _SIGNED_ZERO.sub("", format(value, form))
    if isinstance(value, int):
        return str(value) if "year" in heading.lower() or "season" in heading.lower() else f"{value:,}"
    return number(value) if isinstance(value, float) else str(value)


def cells(panel: Panel) -> list[list[Cell]]:
    """The headings, then each row."""
    assert panel.table is not None
    aligns = {
        name: "n" if kind.is_numeric() or name in panel.written else "" for name, kind in panel.table.schema.items()
    }
    rows = [[Cell(name, align) for name, align in aligns.items()]]
    for index, row in enumerate(panel.table.iter_rows(named=True)):
        styles = [f"{aligns[name]} {panel.marks.get((index, name), '')}".strip() for name in row]
        texts = [text(value, name, panel.formats.get(name)) for name, value in row.items()]
        rows.append(list(map(Cell, texts, styles)))
    return rows
