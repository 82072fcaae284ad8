"""A copy of a checked file, with each flagged cell coloured and commented, and a sheet that lists the findings."""

import io
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import openpyxl
import polars as pl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, MergedCell
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.worksheet.worksheet import Worksheet

from broodbook.errors import InputError
from broodbook.loaders.files.grid import Grid, read_grids
from broodbook.storage.replacing import write_whole

_COLOURS = {"error": "F4A6A0", "warning": "FFD966", "info": "DDEBF7"}
_WORDS = {"error": "Error", "warning": "Warning", "info": "Note"}
_COLUMNS = {"Severity": 10, "Sheet": 18, "Cell": 8, "Stock": 22, "Year": 7, "Check": 22, "Finding": 100}


def require_place(files: Sequence[Path], out: Path) -> None:
    if len(files) != 1:
        raise InputError("--mark makes a copy of one file. Check the files one at a time.")
    if out.suffix.lower() != ".xlsx":
        raise InputError(f"--mark writes a workbook. Give a name that ends in .xlsx, not {out.name}.")
    if out.exists() and not _is_marked_copy(out, files[0]):
        raise InputError(f"{out} is there already, and is no marked copy. Give --mark another name.")


def _is_marked_copy(out: Path, original: Path) -> bool:
    try:
        is_original = original.exists() and out.samefile(original)
        return not is_original and openpyxl.load_workbook(out).properties.category == "Broodbook findings"
    except Exception:  # whatever it is, it is not ours to overwrite
        return False


def write_marked(file: Path, findings: pl.DataFrame, out: Path, **reading: Any) -> None:
    grids = read_grids(file, None, reading.get("encoding"), reading.get("delimiter"))
    book, sheets = _copy(grids)
    listing = book.create_sheet("Findings")
    _append(listing, list(_COLUMNS))
    remarks = defaultdict(list)
    for finding in findings.filter(is_acknowledged=False).iter_rows(named=True):
        grid, cell = _cell_of(finding["location"] or "", grids)
        word = _WORDS[finding["severity"]]
        facts = [finding[name] for name in ("stock_id", "year", "check_id", "message")]
        _append(listing, [word, grid.sheet if grid else None, cell, *facts])
        if grid:
            remarks[grid.sheet, cell].append((finding["severity"], f"{word}: {finding['message']}"))
    for (name, address), found in remarks.items():
        if not isinstance(target := sheets[name][address], MergedCell):
            target.fill = PatternFill("solid", fgColor=_COLOURS[found[0][0]])  # the findings come worst first
            texts = [*([target.comment.text] if target.comment else []), *(text for _, text in found)]
            target.comment = Comment(ILLEGAL_CHARACTERS_RE.sub("", "\n\n".join(texts)), "Broodbook", 160, 380)
    for heading, width in zip(listing[1], _COLUMNS.values(), strict=True):
        heading.font, listing.column_dimensions[heading.column_letter].width = Font(bold=True), width
    for row in listing.iter_rows(min_row=2):
        row[-1].alignment = Alignment(wrap_text=True)
    book.properties.category = "Broodbook findings"
    book.save(content := io.BytesIO())
    write_whole(out, content.getvalue(), "--mark")


def _cell_of(location: str, grids: Sequence[Grid]) -> tuple[Grid | None, str | None]:
    for grid in grids:
        sheet = "" if grid.sheet is None else f', sheet "?{re.escape(grid.sheet)}"?'
        if found := re.fullmatch(rf"{re.escape(grid.file_name)}{sheet}, cell ([A-Z]+\d+)", location):
            return grid, found[1]
    return None, None


def _copy(grids: Sequence[Grid]) -> tuple[openpyxl.Workbook, dict[str | None, Worksheet]]:
    """An ordinary workbook keeps its looks, with results in place of formulas. Other files are copied as text."""
    try:
        book = openpyxl.load_workbook(io.BytesIO(grids[0].content), data_only=True)
        return book, {grid.sheet: book[grid.sheet] for grid in grids}
    except Exception:  # not a workbook that openpyxl opens
        book = openpyxl.Workbook()
    book.remove(book.active)
    sheets = {}
    for grid in grids:
        sheets[grid.sheet] = book.create_sheet(re.sub(r"[\\/*?:\[\]]", " ", grid.sheet or "Data")[:31])
        for row in grid.rows:
            _append(
                sheets[grid.sheet],
                [float(t) if re.fullmatch(r"-?(0|[1-9]\d{0,11})(\.\d*[1-9])?", t) else t for t in row],
            )
    return book, sheets


def _append(sheet: Worksheet, values: Sequence[object]) -> None:
    """Text stays text, also where it begins as a formula does."""
    cells = []
    for value in values:
        is_text = isinstance(value, str)
        cells.append(
            openpyxl.cell.Cell(sheet, value=ILLEGAL_CHARACTERS_RE.sub("", str(value)) or None if is_text else value)
        )
        if is_text and value:
            cells[-1].data_type = "s"
    sheet.append(cells)
