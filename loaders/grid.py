"""A file as a grid of text cells, with each cell's address."""

import csv
import hashlib
import io
from dataclasses import dataclass
from pathlib import Path

from broodbook.errors import InputError


@dataclass(frozen=True)
class Grid:
    """One sheet. Rows have equal length, and cells are trimmed. Positions count from 0."""

    file_name: str
    sheet: str | None
    checksum: str
    rows: list[list[str]]

    @property
    def place(self) -> str:
        return self.file_name if self.sheet is None else f'{self.file_name}, sheet "{self.sheet}"'

    def address(self, row: int, column: int) -> str:
        return f"{self.place}, cell {column_letters(column)}{row + 1}"


def column_letters(column: int) -> str:
    """A spreadsheet's name for a column: 0 is A, 26 is AA."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def read_grids(path: Path, sheet: str | None = None) -> list[Grid]:
    """The sheets of a file."""
    if sheet is not None:
        raise InputError(f"{path.name} is not a workbook, so it has no sheets. Leave out --sheet.")
    try:
        content = path.read_bytes()
        rows = list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""), strict=True))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from error
    except (UnicodeDecodeError, csv.Error) as error:
        raise InputError(f'{path.name} cannot be read as CSV ({error}). Save it as "CSV UTF-8".') from error
    width = max(map(len, rows), default=0)
    cells = [[" ".join(cell.split()) for cell in row] + [""] * (width - len(row)) for row in rows]
    return [Grid(path.name, None, hashlib.sha256(content).hexdigest(), cells)]
