"""Workbooks as rows of text. A plain .xlsx is read with its formats, which can change what a cell means."""

import io
import posixpath
import re
import warnings
import zipfile
from typing import Any
from xml.etree import ElementTree

from broodbook.errors import InputError
from broodbook.loaders.files.limits import require_cells, require_unpacked
from broodbook.loaders.files.other_workbooks import read_other_workbook
from broodbook.loaders.files.sheet import Position, Sheet, cell_text, choose_sheets

_STRICT = b"purl.oclc.org/ooxml/spreadsheetml"


def read_workbook(name: str, content: bytes, wanted: str | None) -> list[Sheet]:
    """Every sheet, or the one wanted. Hidden sheets, rows and columns are read like the rest."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            require_unpacked(name, sum(member.file_size for member in archive.infolist()))
            index = next(
                (member for member in archive.namelist() if re.fullmatch(r"xl/workbook\d*\.xml", member)), None
            )
            if index is None or _STRICT in archive.read(index):
                if index is None and not {"xl/workbook.bin", "content.xml"} & set(archive.namelist()):
                    raise InputError(f"{name} is an archive, and no workbook. Unpack it, and load the files in it.")
                return read_other_workbook(name, content, wanted)
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
                return _sheets(name, content, wanted, archive, index)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in zip, XML or openpyxl, each in many ways
        raise InputError(f"{name} is a damaged workbook ({error}). Open it, and save it again as .xlsx.") from error


def _sheet_files(archive: zipfile.ZipFile, index: str) -> dict[str, str]:
    """The member of the archive that holds each sheet."""
    links = ElementTree.fromstring(archive.read(f"xl/_rels/{posixpath.basename(index)}.rels"))
    targets = {link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))[1:] for link in links}
    return {
        sheet.get("name", ""): targets[value]
        for sheet in ElementTree.fromstring(archive.read(index)).iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id") and value
    }


def _sheets(name: str, content: bytes, wanted: str | None, archive: zipfile.ZipFile, index: str) -> list[Sheet]:
    from openpyxl import load_workbook
    from openpyxl.utils import range_boundaries

    book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, rich_text=True)
    files = _sheet_files(archive, index)
    is_to_be_calculated = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(index)) is not None
    sheets, with_formulas = [], None
    for title in choose_sheets(name, [page.title for page in book.worksheets], wanted):
        page = book[title]
        place = f'{name}, sheet "{page.title}"'
        xml = archive.read(files[title])  # openpyxl's streaming reader does not report merged cells
        require_cells(place, xml.count(b"</c>"))
        sheet, empty = _cells(page, place)
        sheet.is_hidden, sheet.dates_from = page.sheet_state != "visible", 1904 if book.epoch.year == 1904 else 1900
        # A program that cannot calculate saves every formula's result as 0, and asks Excel to work them out.
        results = set(re.findall(rb"(?:</f>|<f [^>]*/>)<v>([^<]*)</v>", xml)) if is_to_be_calculated else set()
        if results == {b"0"}:
            empty |= {(row, at) for row, cells in enumerate(sheet.rows) for at, text in enumerate(cells) if text == "0"}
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
            if isinstance(cell.value, str) and not cell.value.strip():
                continue
            shown = re.sub(r'".*?"|\\.', "", cell.number_format) if cell.data_type == "n" else ""
            is_percent = "%" in shown
            if commas := re.search(r"[0#](,+)(?![,0#])", shown):
                sheet.shown_in[column] = 1000.0 ** len(commas[1])
            if cell.font is not None and cell.font.strike:
                sheet.struck.add((row, column))
            texts += [""] * (column - len(texts))
            texts.append(f"{cell.value * 100:.15g}%" if is_percent else cell_text(cell.value, digits=15))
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
            sheet.rows[row - 1][column - 1] = cell_text(CellRichText.from_tree(fromstring(runs)))


def _show_unsaved_formulas(sheet: Sheet, page: Any, empty: set[Position]) -> None:
    """A formula with no saved result keeps its own text, so that it is refused and not taken as missing."""
    page.reset_dimensions()
    for row, cells in enumerate(page.iter_rows()):
        for column, cell in enumerate(cells):
            if cell.data_type == "f" and (row, column) in empty:
                sheet.rows[row] += [""] * (column + 1 - len(sheet.rows[row]))
                sheet.rows[row][column] = cell.value if isinstance(cell.value, str) else "={...}"
