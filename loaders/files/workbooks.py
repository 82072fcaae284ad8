"""Workbooks and Parquet files, whose cells have types, as rows of text."""

import io
import re
import warnings
import zipfile
from dataclasses import dataclass, field
from datetime import datetime, time
from decimal import Decimal
from typing import Any

from broodbook.errors import InputError
from broodbook.loaders.files.limits import require_cells, require_unpacked

Position = tuple[int, int]


@dataclass
class Sheet:
    """`merged` has each merged range's first and last cell. `fractions` are the numbers stored with decimals."""

    name: str | None
    rows: list[list[str]] = field(default_factory=list)
    merged: list[tuple[Position, Position]] = field(default_factory=list)
    fractions: set[Position] = field(default_factory=set)


def read_parquet(name: str, content: bytes) -> Sheet:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(content))
        about = file.metadata
        require_cells(name, about.num_rows * about.num_columns)
        require_unpacked(name, sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)))
        table = file.read()
        # Through text, a 32-bit 1.1 stays 1.1 and does not become 1.10000002.
        columns = [c.cast(pa.string()).cast(pa.float64()) if c.type == pa.float32() else c for c in table.columns]
        values = [column.to_pylist() for column in columns]
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{name} is a damaged Parquet file ({error}). Write it again.") from error
    sheet = Sheet(None, [list(table.column_names)])
    for row, cells in enumerate(zip(*values, strict=True), 1):
        sheet.rows.append([_text(value) for value in cells])
        sheet.fractions.update((row, c) for c, value in enumerate(cells) if isinstance(value, float | Decimal))
    return sheet


def read_workbook(name: str, content: bytes, wanted: str | None) -> list[Sheet]:
    """Every sheet, or the one wanted. Hidden sheets, rows and columns are read like the rest."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            require_unpacked(name, sum(member.file_size for member in archive.infolist()))
            if not any(re.fullmatch(r"xl/workbook\d*\.xml", member) for member in archive.namelist()):
                raise InputError(f"{name} is an archive, or a workbook of another kind. Save it as .xlsx or CSV.")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            return _sheets(name, content, wanted)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in zip, XML or openpyxl, each in many ways
        raise InputError(f"{name} is a damaged workbook ({error}). Open it, and save it again as .xlsx.") from error


def _sheets(name: str, content: bytes, wanted: str | None) -> list[Sheet]:
    from openpyxl import load_workbook
    from openpyxl.utils import range_boundaries

    book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, rich_text=True)
    pages = [p for p in book.worksheets if wanted is None or p.title.strip().lower() == wanted.strip().lower()]
    if not pages:
        raise InputError(f'{name} has no sheet "{wanted}". Give --sheet one of: {", ".join(book.sheetnames)}.')
    sheets, with_formulas = [], None
    for page in pages:
        place = f'{name}, sheet "{page.title}"'
        with page._get_source() as source:  # openpyxl's streaming reader does not report merged cells
            xml = source.read()
        require_cells(place, xml.count(b"</c>"))
        sheet, empty = _cells(page, place)
        for reference in re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', xml):
            left, top, right, bottom = range_boundaries(reference.decode())
            sheet.merged.append(((top - 1, left - 1), (bottom - 1, right - 1)))
        if b'"superscript"' in xml:
            _show_raised_text(sheet, xml)
        if empty and re.search(rb"<(\w+:)?f[ >]", xml):
            with_formulas = with_formulas or load_workbook(io.BytesIO(content), read_only=True)
            _show_unsaved_formulas(sheet, with_formulas[page.title], empty)
        sheets.append(sheet)
    return sheets


def _cells(page: Any, place: str) -> tuple[Sheet, set[Position]]:
    """The sheet, and its cells that exist but have no value."""
    from openpyxl.cell.read_only import EMPTY_CELL

    sheet, empty, width = Sheet(page.title), set(), 0
    page.reset_dimensions()  # some programs state them wrongly
    for row, cells in enumerate(page.iter_rows()):
        texts: list[str] = []
        for column, cell in enumerate(cells):
            if cell.value is None:
                if cell is not EMPTY_CELL and cell.data_type == "n":
                    empty.add((row, column))
                continue
            is_percent = cell.data_type == "n" and "%" in re.sub(r'".*?"|\\.', "", cell.number_format)
            texts += [""] * (column - len(texts))
            texts.append(f"{cell.value * 100:.15g}%" if is_percent else _text(cell.value, digits=15))
            if isinstance(cell.value, float):
                sheet.fractions.add((row, column))
        sheet.rows.append(texts)
        if texts:
            width = max(width, len(texts))
            require_cells(place, width * (row + 1))
    return sheet, empty


def _show_raised_text(sheet: Sheet, xml: bytes) -> None:
    """The streaming reader flattens rich text that is stored in the sheet itself, footnote marks included."""
    from openpyxl.cell.rich_text import CellRichText
    from openpyxl.utils import coordinate_to_tuple
    from openpyxl.xml.functions import fromstring

    for reference, runs in re.findall(rb'(?s)<c r="([A-Z]+\d+)"[^>]*>(<is>.*?</is>)', xml):
        if b'"superscript"' in runs:
            row, column = coordinate_to_tuple(reference.decode())
            sheet.rows[row - 1][column - 1] = _text(CellRichText.from_tree(fromstring(runs)))


def _show_unsaved_formulas(sheet: Sheet, page: Any, empty: set[Position]) -> None:
    """A formula with no saved result keeps its own text, so that it is refused and not taken as missing."""
    page.reset_dimensions()
    for row, cells in enumerate(page.iter_rows()):
        for column, cell in enumerate(cells):
            if cell.data_type == "f" and (row, column) in empty:
                sheet.rows[row] += [""] * (column + 1 - len(sheet.rows[row]))
                sheet.rows[row][column] = cell.value if isinstance(cell.value, str) else "={...}"


def _text(value: object, digits: int | None = None) -> str:
    """Spreadsheets keep 15 digits, so at that precision 1.1000000000000001 is the 1.1 that was typed."""
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.{digits}g}" if digits else repr(value).removesuffix(".0")
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat(" ", "seconds")[:19]
    if isinstance(value, list):  # rich text: a raised 1 after 1205 is a footnote, not a fifth digit
        return "".join(f"^{run}" if _is_raised(run) else str(run) for run in value)
    return str(value)


def _is_raised(run: object) -> bool:
    return getattr(getattr(run, "font", None), "vertAlign", None) == "superscript"
