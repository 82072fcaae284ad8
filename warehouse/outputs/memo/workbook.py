"""Set a memo's tables as an Excel workbook: a sheet for each, with numbers as numbers and text as text."""

import io
import math
import re
import textwrap
from typing import Any

import openpyxl
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.worksheet import Worksheet

from broodbook.outputs.memo.contents import Memo
from broodbook.outputs.memo.words import printable
from broodbook.outputs.report.chapters import Drawn
from broodbook.outputs.report.tables import FILLS, MISSING, Cell

_HEADING_ROW = 4
_NARROWEST, _WIDEST, _CAPTION_LETTERS = 10, 70, 80
_CONTENTS_LETTERS, _MOST_LETTERS_UPRIGHT = 100, 125
_LINE_POINTS = 15
_RULE = Side(style="thin")
_FIGURE = re.compile(r"(?P<plus>\+)?-?[\d,]+(?:\.(?P<decimals>\d+))?(?P<power>e[-+]\d+)?(?P<percent>%)?")


def workbook(memo: Memo) -> bytes:
    book = openpyxl.Workbook()
    contents = book.active
    contents.title = "Contents"
    _write(contents, 1, 1, memo.title).font = _font(bold=True, size=14)
    _write(contents, 2, 1, f"{memo.byline} An empty cell is a missing value, not a zero.")
    sheets = [(each.label, each.drawn) for each in memo.exhibits.tables]
    sheets += [("Warnings", memo.warnings)] if memo.warnings else []
    for row, (label, drawn) in enumerate(sheets, _HEADING_ROW):
        _sheet(book.create_sheet(label), f"{label}. {memo.title}: {drawn.panel.title}", drawn)
        link = _write(contents, row, 1, label)
        link.hyperlink, link.style = Hyperlink(link.coordinate, location=f"'{label}'!A1"), "Hyperlink"
        _write(contents, row, 2, drawn.panel.title)
    row = _HEADING_ROW + len(sheets)
    for heading, texts in (("Caution", memo.cautions), ("Source", memo.sources)):
        for text in texts:
            row += 1
            _write(contents, row, 1, heading).alignment = Alignment(vertical="top")
            _write(contents, row, 2, text).alignment = Alignment(wrap_text=True, vertical="top")
            _make_room(contents, row, text, _CONTENTS_LETTERS)
    contents.column_dimensions["A"].width, contents.column_dimensions["B"].width = 12, _CONTENTS_LETTERS
    for sheet in book:
        sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
        sheet.oddFooter.center.text = "&A"
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def _write(sheet: Worksheet, row: int, column: int, value: Any) -> Any:
    """Text is stored as text, even where it starts like a formula, and stays so when the cell is edited."""
    cell = sheet.cell(row, column, printable(value) if isinstance(value, str) else value)
    if isinstance(value, str):
        cell.data_type, cell.quotePrefix = "s", value.startswith(("=", "+", "-", "@"))
    return cell


def _font(size: int = 11, **look: bool) -> Font:
    return Font("Calibri", size, **look)


def _make_room(sheet: Worksheet, row: int, text: str, width: int) -> None:
    """Not every program raises a row to fit its wrapped text."""
    if (lines := len(textwrap.wrap(text, width - 2))) > 1:
        sheet.row_dimensions[row].height = max(sheet.row_dimensions[row].height or 0, _LINE_POINTS * lines)


def _sheet(sheet: Worksheet, title: str, drawn: Drawn) -> None:
    panel, widths = drawn.panel, []
    for column, (heading, *cells) in enumerate(zip(*drawn.rows, strict=True), 1):
        assert panel.table is not None
        top = _write(sheet, _HEADING_ROW, column, heading.text)
        top.font, top.border = _font(bold=True), Border(top=_RULE, bottom=_RULE)
        top.alignment = Alignment(
            "right" if heading.style else "left", "bottom", wrap_text=True, indent=0 if heading.style else 1
        )
        for row, (cell, value) in enumerate(zip(cells, panel.table[heading.text], strict=True), _HEADING_ROW + 1):
            _cell(sheet, row, column, cell, value)
        longest = max(map(len, [*heading.text.split(), *(cell.text for cell in cells)]), default=0)
        widths.append(min(max(longest + 3, _NARROWEST), _WIDEST))
        sheet.column_dimensions[get_column_letter(column)].width = widths[-1]
    spare = max(math.ceil((_CAPTION_LETTERS - sum(widths)) / _NARROWEST), 0)
    note = f"This could not be shown. {drawn.error}" if drawn.error else panel.caption.replace("`", "")
    for row, text in enumerate((title, note), 1):
        _write(sheet, row, 1, text).alignment = Alignment(wrap_text=True, vertical="top")
        sheet.merge_cells(start_row=row, end_row=row, start_column=1, end_column=len(widths) + spare)
        _make_room(sheet, row, text, sum(widths) + spare * _NARROWEST)
    for row, cells in enumerate(drawn.rows, _HEADING_ROW):
        for cell, width in zip(cells, widths, strict=True):
            _make_room(sheet, row, cell.text, width)
    if sum(widths) > _MOST_LETTERS_UPRIGHT:
        sheet.page_setup.orientation = "landscape"
    sheet["A1"].font = _font(bold=True)
    sheet.freeze_panes = f"A{_HEADING_ROW + 1}"
    sheet.print_title_rows = f"{_HEADING_ROW}:{_HEADING_ROW}"


def _cell(sheet: Worksheet, row: int, column: int, cell: Cell, value: Any) -> None:
    """A figure keeps all its digits, and is formatted to look as it does in the memo."""
    marks = cell.style.split()
    figure = _FIGURE.fullmatch(cell.text) if "n" in marks else None
    if figure and isinstance(value, str):
        value = float(re.sub("[,%]", "", cell.text)) / (100 if figure["percent"] else 1)
    place = _write(sheet, row, column, value if figure else None if cell.text in (MISSING, "") else cell.text)
    if figure:
        form = "#,##0" if "," in cell.text else "0"
        form += f".{'0' * len(figure['decimals'])}" if figure["decimals"] else ""
        form += "E+00" if figure["power"] else figure["percent"] or ""
        place.number_format = f"+{form};-{form};{form}" if figure["plus"] else form
    place.alignment = Alignment(
        "right" if "n" in marks else "left", "top", wrap_text=not figure, indent=0 if "n" in marks else 1
    )
    for mark in set(marks) & set(FILLS):
        place.fill, place.font = PatternFill("solid", fgColor=FILLS[mark]), _font(italic=mark == "imputed")
