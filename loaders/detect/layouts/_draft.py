"""A table's meanings while a layout settles them, and the comparison of its columns' numbers."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from statistics import median

from msgspec.structs import replace

from broodbook.errors import InputError
from broodbook.loaders.cells.headings import multiple, plain
from broodbook.loaders.cells.numbers import parse_printed
from broodbook.loaders.detect.layouts import IGNORED, Meanings
from broodbook.loaders.recipes.rules import Description, Rule, first_match
from broodbook.loaders.tidy.table import Table

RowKey = tuple[tuple[str, ...], int]


@dataclass
class Draft:
    """A table's meanings while they are being settled."""

    table: Table
    meanings: Meanings
    description: Description
    notes: list[str] = field(default_factory=list)

    def columns(self, *wanted: str) -> list[int]:
        """The columns of these keys, or of these quantities' own values."""
        return [
            column
            for column, m in enumerate(self.meanings)
            if m and not m.is_qualifier and (m.key or m.quantity) in wanted and m.statistic in (None, "value")
        ]

    def rule(self, column: int) -> Rule:
        return self.meanings[column] or IGNORED

    def change(self, column: int, **facts: object) -> None:
        self.meanings[column] = replace(self.rule(column), **facts)

    def name(self, column: int) -> str:
        return self.table.heading(column)

    def is_named(self, column: int, pattern: str) -> bool:
        return first_match([Rule(match=pattern)], self.table.headings[column], loosely=True) is not None

    def ignore(self, columns: Iterable[int], why: str) -> None:
        if columns := list(columns):
            names = ", ".join(f'"{self.name(column)}"' for column in columns)
            self.notes.append(f"{names} {'is' if len(columns) == 1 else 'are'} ignored: {why}")
        for column in columns:
            self.meanings[column] = IGNORED

    def refusal(self, message: str) -> InputError:
        return InputError(f"{self.table.grid.place}: {message}")

    def texts(self, column: int) -> list[str]:
        return self.table.texts(column)

    def numbers(self, column: int) -> list[float | None]:
        """In the unit of the heading. A cell that is no number is left for `tidy` to report."""
        unit = multiple(self.table.headings[column])
        return [None if (number := _number(text)) is None else number * unit for text in self.texts(column)]

    def row_keys(self, column: int) -> list[RowKey | None]:
        """The stock and the year of each of a column's cells."""
        rule, rows = self.rule(column), self.table.grid.rows
        named = self.columns("stock", "species", "fishery")
        if not rule.year and not self.columns("year"):
            return [None] * len(self.table.body)
        years = [rule.year] * len(self.table.body) if rule.year else self.texts(self.columns("year")[0])
        return [
            ((rule.stock or "", *(rows[position][at] for at in named)), int(str(year)[:4]))
            if str(year)[:4].isdecimal()
            else None
            for position, year in zip(self.table.body, years, strict=True)
        ]

    def totals(self, quantity: str) -> dict[RowKey, float]:
        summed: dict[RowKey, float] = defaultdict(float)
        for column in self.columns(quantity):
            for key, number in dict(zip(self.row_keys(column), self.numbers(column), strict=True)).items():
                if key and number:
                    summed[key] += number
        return dict(summed)

    def context(self) -> str:
        """The words of the file's name, the sheet's, and any title."""
        return context_of(self.table)


def context_of(table: Table) -> str:
    rows = (table.grid.rows[row] for row in table.header)
    titles = [text for row, text in table.remarks if row < table.body[0]]
    return plain(
        " ".join((table.grid.place, *titles, *(cell for row in rows if sum(map(bool, row)) == 1 for cell in row)))
    )


def _number(text: str) -> float | None:
    try:
        return parse_printed(text)
    except ValueError:
        return None


def ratio(parts: dict[RowKey, float], wholes: dict[RowKey, float]) -> float | None:
    """The usual size of one series beside another."""
    ratios = [part / wholes[key] for key, part in parts.items() if part and wholes.get(key)]
    return median(ratios) if ratios else None


def is_near(found: float | None, tolerance: float = 0.01) -> bool:
    return found is not None and abs(found - 1) <= tolerance
