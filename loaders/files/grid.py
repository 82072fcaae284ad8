"""A file as a grid of text cells, with each cell's address."""

import hashlib
import stat
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from broodbook.errors import InputError
from broodbook.loaders.files.limits import require_bytes, require_cells
from broodbook.loaders.files.other_workbooks import read_other_workbook
from broodbook.loaders.files.parquet import read_parquet
from broodbook.loaders.files.sheet import Position, Sheet
from broodbook.loaders.files.text_files import decode, split
from broodbook.loaders.files.workbooks import read_workbook

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))


@dataclass(frozen=True)
class Grid:
    """One sheet. Rows have equal length, and cells are trimmed. Positions count from 0.

    A table's grid has its numbers respelt and its names' footnotes dropped; `written` then keeps the file's own text.
    A text file has a `delimiter`, and `lengths` counts the cells that each of its rows was written with.
    `content` is the whole file. `Sheet` explains the other fields.
    """

    file_name: str
    sheet: str | None
    checksum: str
    rows: list[list[str]]
    written: list[list[str]] | None = None
    delimiter: str | None = None
    lengths: tuple[int, ...] = ()
    merged: tuple[tuple[Position, Position], ...] = ()
    fractions: frozenset[Position] = frozenset()
    notes: tuple[str, ...] = ()
    struck: frozenset[Position] = frozenset()
    shown_in: Mapping[int, float] = field(default_factory=dict)
    is_hidden: bool = False
    dates_from: int = 1900
    content: bytes = field(default=b"", repr=False)

    @property
    def as_written(self) -> list[list[str]]:
        return self.written or self.rows

    @property
    def place(self) -> str:
        return self.file_name if self.sheet is None else f'{self.file_name}, sheet "{self.sheet}"'

    def address(self, row: int, column: int) -> str:
        return f"{self.place}, cell {column_letters(column)}{row + 1}"


def column_letters(column: int) -> str:
    """A spreadsheet's name for a column: 0 is A, 26 is AA."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def read_grids(
    path: Path, sheet: str | None = None, encoding: str | None = None, delimiter: str | None = None
) -> list[Grid]:
    """The sheets of a file. Its kind is told from its bytes, not from its name."""
    name, content = path.name, _content(path)
    notes: tuple[str, ...] = ()
    found_delimiter = None
    lengths: list[int] = []
    if content.startswith((b"%PDF", b"\x1f\x8b", b"<?xml", b"<html", b"<!DOCTYPE")):
        raise InputError(f"{name} is a PDF, a web page or a compressed file. Save the table as CSV or .xlsx.")
    if content.startswith(b"PK\x03\x04"):
        sheets = read_workbook(name, content, sheet)
    elif content.startswith(b"\xd0\xcf\x11\xe0"):
        sheets = read_other_workbook(name, content, sheet)
    elif sheet is not None:
        raise InputError(f"{name} is not a workbook, so it has no sheets. Leave out --sheet.")
    elif content.startswith(b"PAR1"):
        sheets = [read_parquet(name, content)]
    else:
        text, notes = decode(name, content, encoding)
        rows, lengths, found_delimiter = split(name, text, delimiter)
        sheets = [Sheet(None, rows)]
    checksum = hashlib.sha256(content).hexdigest()
    return [
        Grid(
            name,
            found.name,
            checksum,
            _rectangle(name, found.rows),
            delimiter=found_delimiter,
            lengths=tuple(lengths),
            merged=tuple(found.merged),
            fractions=frozenset(found.fractions),
            notes=notes,
            struck=frozenset(found.struck),
            shown_in=found.shown_in,
            is_hidden=found.is_hidden,
            dates_from=found.dates_from,
            content=content,
        )
        for found in sheets
    ]


def _content(path: Path) -> bytes:
    try:
        about = path.stat()
        if not stat.S_ISREG(about.st_mode):
            raise InputError(f"{path} is a folder or a device, not a file. Name the files to load.")
        require_bytes(path.name, about.st_size)
        content = path.read_bytes()
    except PermissionError as error:
        raise InputError(f"{path}: {error.strerror}. Close it in other programs, or load a copy.") from error
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from error
    if not content.strip():
        raise InputError(f"{path.name} is empty. Check that it is the right file, and that it was saved.")
    return content


def _rectangle(name: str, rows: list[list[str]]) -> list[list[str]]:
    for row in rows:
        while row and not row[-1].strip():
            row.pop()
    while rows and not rows[-1]:
        rows.pop()
    width = max(map(len, rows), default=0)
    require_cells(name, width * len(rows))
    return [[_trimmed(cell) for cell in row] + [""] * (width - len(row)) for row in rows]


def _trimmed(cell: str) -> str:
    return " ".join((cell if cell.isascii() else cell.translate(_INVISIBLE)).split())
