"""What a section gives: a figure or a table, with a title and a caption."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.figure import Figure

HALF = (4.6, 2.9)
WIDE = (9.4, 2.9)


@dataclass(frozen=True)
class Panel:
    """A figure (`draw`) or a table (`table`). `id` is stable, and unique within a stock.

    `size` is in inches; a figure wider than `HALF` has a row to itself. A table's column names are its headings.
    Its floats are rounded for reading, unless `formats` gives the column a format such as ",.0f" or ".0%".
    `marks` styles cells by (row, column): "imputed", "incomplete", "good", "warning" or "error".
    `written` names the columns whose figures are already text, because their rows differ in form.
    `is_folded` hides a long table until it is clicked.
    `origin` is the view whose rows lead to the source cells of a table's numbers, and `origins` has a column's own.
    """

    id: str
    title: str
    caption: str = ""
    draw: Callable[[Figure], object] | None = None
    table: pl.DataFrame | None = None
    size: tuple[float, float] = HALF
    formats: Mapping[str, str] = field(default_factory=dict)
    marks: Mapping[tuple[int, str], str] = field(default_factory=dict)
    is_folded: bool = False
    written: Collection[str] = ()
    origin: str | None = None
    origins: Mapping[str, str] = field(default_factory=dict)
