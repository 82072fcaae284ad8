"""Where the table lies in a grid: its headings and its rows of data."""

import re
from dataclasses import dataclass
from itertools import pairwise

from broodbook.errors import InputError
from broodbook.loaders.grid import Grid


@dataclass(frozen=True)
class Table:
    """`headings` has each column's heading cells, top down. `body` has the positions of the data rows."""

    grid: Grid
    headings: list[tuple[str, ...]]
    body: list[int]
    notes: tuple[str, ...] = ()


def find_table(grid: Grid, header_rows: int | None = None) -> Table:
    """Split a grid. Unless `header_rows` says otherwise, data start at the first row that holds a year."""
    filled = [number for number, row in enumerate(grid.rows) if any(row)]
    if header_rows is None:
        dated = (i for i, number in enumerate(filled) if i and any(map(_is_year, grid.rows[number])))
        header_rows = next(dated, 1)
    if len(filled) <= header_rows:
        raise InputError(f"{grid.place} has no rows of data under a header. Check that it is the right file.")
    return Table(grid, _headings([grid.rows[number] for number in filled[:header_rows]]), filled[header_rows:])


def _is_year(text: str) -> bool:
    return re.fullmatch(r"(18|19|20)\d\d( ?\^\w)?", text) is not None


def _headings(rows: list[list[str]]) -> list[tuple[str, ...]]:
    """A merged cell keeps its text in its first column, so a group's heading is carried to the right."""
    columns = [list(column) for column in zip(*rows, strict=True)]
    for previous, column in pairwise(columns):
        for level in range(len(rows) - 1):
            if column[level] or not any(column[level + 1 :]):
                break
            column[level] = previous[level]
    return [tuple(dict.fromkeys(filter(None, column))) for column in columns]
