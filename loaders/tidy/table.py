"""A table cut out of its sheet: its headings, and the rows that hold its data."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from broodbook.errors import InputError
from broodbook.loaders.cells.headings import plain
from broodbook.loaders.cells.numbers import is_missing, parse_number
from broodbook.loaders.files.grid import Grid, column_letters
from broodbook.loaders.recipes.rules import Rule

# What each column holds, or None where nothing says.
Meanings = list[Rule | None]


@dataclass(frozen=True)
class Table:
    """`headings` has each column's heading cells, top down. `body` has the positions of the data rows.

    Positions are the sheet's: columns outside the table are there, but empty. `notes` say what was left out
    or assumed. `summaries` are the rows left out as totals or averages, and `remarks` has the position and text of each
    title and note. `decimal` is the mark that its numbers were written with.
    """

    grid: Grid
    headings: list[tuple[str, ...]]
    body: list[int]
    notes: tuple[str, ...] = ()
    summaries: tuple[int, ...] = ()
    remarks: tuple[tuple[int, str], ...] = ()
    header: tuple[int, ...] = ()
    columns: range = range(0)
    decimal: str | None = None
    _numbers: dict[tuple[int, int], dict[int, float]] = field(default_factory=dict, compare=False, repr=False)

    def heading(self, column: int) -> str:
        return " ".join(self.headings[column])

    def texts(self, column: int) -> list[str]:
        return [self.grid.rows[row][column] for row in self.body]

    def filled(self, column: int) -> list[str]:
        return [text for text in self.texts(column) if text and not is_missing(text)]

    def numbers(self, column: int) -> dict[int, float]:
        """A column's numbers by row. Other cells are left for the reader to refuse."""
        if (key := (column, len(self.body))) not in self._numbers:
            found = self._numbers[key] = {}
            for row in self.body:
                with suppress(ValueError):
                    if (number := parse_number(self.grid.rows[row][column])) is not None:
                        found[row] = number
        return self._numbers[key]

    def cells(self, column: int) -> str:
        """Where a column's values lie, such as D2:D40."""
        letters = column_letters(column)
        return f"{letters}{self.body[0] + 1}:{letters}{self.body[-1] + 1}"


def columns_headed(headings: Sequence[tuple[str, ...]], wanted: str) -> list[int]:
    """The columns that a user means by a heading. Its exact spelling comes before its plain form."""
    return [at for at, cells in enumerate(headings) if wanted == " ".join(cells)] or [
        at for at, cells in enumerate(headings) if cells and plain(wanted) in map(plain, (" ".join(cells), cells[-1]))
    ]


def no_data(grid: Grid) -> InputError:
    return InputError(f"{grid.place} has no rows of data under a header. Check that it is the right file.")
