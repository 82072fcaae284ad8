"""Frames as the sheets of an xlsx workbook.

The cells' XML is made a column at a time, in polars. The usual libraries work cell by cell, which is slow for a
million cells, and round numbers to 16 digits, so that they do not read back equal.
"""

from datetime import datetime
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr
from zipfile import ZIP_DEFLATED, ZipFile

import polars as pl

from broodbook.errors import InputError

MAX_ROWS = 1_048_576
MAX_TEXT = 32_767
MAX_SHEET_NAME = 31

_ROWS_AT_ONCE = 50_000
_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f"{_SCHEMAS}/spreadsheetml/2006/main"
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_MEDIA = "application/vnd.openxmlformats-officedocument.spreadsheetml"

# Positions in _STYLES. The text format keeps age 1.3 text even after someone edits its cell.
_TEXT, _DATE, _TIME, _HEADING = 1, 2, 3, 4
_STYLES = (
    f'<styleSheet xmlns="{_MAIN}"><numFmts count="2"><numFmt numFmtId="164" formatCode="yyyy-mm-dd"/>'
    '<numFmt numFmtId="165" formatCode="yyyy-mm-dd hh:mm:ss"/></numFmts>'
    '<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs>'
    '<cellXfs count="5"><xf xfId="0"/>'
    + "".join(f'<xf xfId="0" numFmtId="{number}" applyNumberFormat="1"/>' for number in (49, 164, 165))
    + '<xf xfId="0" fontId="1" applyFont="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"} | {
    chr(code): f"_x{code:04X}_" for code in (*range(32), 0xFFFE, 0xFFFF) if chr(code) not in "\t\n\r"
}
# Excel's day numbers are right only from this day on; earlier dates are written as text.
_FIRST_DAY = datetime(1900, 3, 1)
_DAY_ZERO = datetime(1899, 12, 30)


def write_workbook(path: Path, sheets: dict[str, pl.DataFrame]) -> None:
    for name, frame in sheets.items():
        _require_fit(name, frame)
    parts = [f"worksheets/sheet{number}.xml" for number in range(1, len(sheets) + 1)]
    listed = "".join(f'<sheet name={quoteattr(name)} sheetId="{n}" r:id="rId{n}"/>' for n, name in enumerate(sheets, 1))
    kinds = dict.fromkeys(parts, "worksheet") | {"styles.xml": "styles"}
    overrides = "".join(
        f'<Override PartName="/xl/{part}" ContentType="{_MEDIA}.{kind}+xml"/>'
        for part, kind in (kinds | {"workbook.xml": "sheet.main"}).items()
    )
    fixed = {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>',
        "_rels/.rels": _relationships({"xl/workbook.xml": "officeDocument"}),
        "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{listed}</sheets><definedNames>{_filter_names(sheets)}</definedNames></workbook>",
        "xl/_rels/workbook.xml.rels": _relationships(kinds),
        "xl/styles.xml": _STYLES,
    }
    with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for part, text in fixed.items():
            archive.writestr(part, _XML + text)
        for part, frame in zip(parts, sheets.values(), strict=True):
            with archive.open(f"xl/{part}", "w") as sheet:
                sheet.write(_sheet_opening(frame).encode())
                sheet.write(_rows(pl.DataFrame({name: [name] for name in frame.columns}), 1, _HEADING))
                for start in range(0, frame.height, _ROWS_AT_ONCE):
                    sheet.write(_rows(frame.slice(start, _ROWS_AT_ONCE), start + 2, _TEXT))
                sheet.write(f'</sheetData><autoFilter ref="{_extent(frame)}"/></worksheet>'.encode())


def _require_fit(name: str, frame: pl.DataFrame) -> None:
    way_out = "Export with --format parquet or csv. Nothing was written."
    if len(name) > MAX_SHEET_NAME:
        raise InputError(f"The name {name} is longer than a sheet's {MAX_SHEET_NAME} characters. {way_out}")
    if frame.height >= MAX_ROWS:
        raise InputError(f"{name} has {frame.height:,} rows, and a sheet holds {MAX_ROWS - 1:,}. {way_out}")
    for column in frame.select(pl.col(pl.String)):
        if (column.str.len_chars() > MAX_TEXT).any():
            raise InputError(f"{name}.{column.name} has text longer than a cell's {MAX_TEXT:,} characters. {way_out}")


def _relationships(kinds: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{part}"/>'
        for number, (part, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'


def _filter_names(sheets: dict[str, pl.DataFrame]) -> str:
    """A filter needs this hidden name: without it LibreOffice drops the filter, and some Excels crash on a sort."""
    return "".join(
        f'<definedName name="_xlnm._FilterDatabase" localSheetId="{index}" hidden="1">'
        f"'{escape(name)}'!$A$1:${_letters(frame.width)}${frame.height + 1}</definedName>"
        for index, (name, frame) in enumerate(sheets.items())
    )


def _letters(number: int) -> str:
    """Column 1 is A, and 27 is AA."""
    return _letters((number - 1) // 26) + chr(65 + (number - 1) % 26) if number else ""


def _extent(frame: pl.DataFrame) -> str:
    return f"A1:{_letters(frame.width)}{frame.height + 1}"


def _sheet_opening(frame: pl.DataFrame) -> str:
    """The headings stay in view, and each column is wide enough to read."""
    widths = ""
    for number, column in enumerate(frame, 1):
        longest = max(map(len, column.head(200).cast(pl.String).drop_nulls()), default=0)
        width = max(len(column.name) + 4, min(longest + 2, 14 if column.dtype.is_float() else 80))
        widths += f'<col min="{number}" max="{number}" width="{width}" customWidth="1"/>'
    return (
        f'{_XML}<worksheet xmlns="{_MAIN}"><dimension ref="{_extent(frame)}"/><sheetViews>'
        '<sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
        f"</sheetView></sheetViews><cols>{widths}</cols><sheetData>"
    )


def _rows(frame: pl.DataFrame, first_row: int, text_style: int) -> bytes:
    """A null has no cell."""
    row = pl.int_range(first_row, first_row + pl.len()).cast(pl.String)
    cells = [
        pl.concat_str(pl.lit(f'<c r="{_letters(number)}'), row, pl.lit('"'), _cell(pl.col(name), kind, text_style))
        for number, (name, kind) in enumerate(frame.schema.items(), 1)
    ]
    xml = pl.concat_str(pl.lit('<row r="'), row, pl.lit('">'), *cells, pl.lit("</row>"), ignore_nulls=True)
    return "".join(frame.select(xml).to_series().to_list()).encode()


def _cell(value: pl.Expr, kind: pl.DataType, text_style: int) -> pl.Expr:
    """What follows a cell's address. Text is an inline string, which is never a formula."""

    def number(content: pl.Expr, attributes: str = "") -> pl.Expr:
        return pl.concat_str(pl.lit(f"{attributes}><v>"), content.cast(pl.String), pl.lit("</v></c>"))

    def text(content: pl.Expr) -> pl.Expr:
        opening = f' s="{text_style}" t="inlineStr"><is><t xml:space="preserve">'
        return pl.concat_str(pl.lit(opening), content.cast(pl.String), pl.lit("</t></is></c>"))

    if kind == pl.String:
        return text(value.str.replace_all("_(x[0-9A-Fa-f]{4}_)", "_x005F_${1}").str.replace_many(_ESCAPES))
    if kind == pl.Boolean:
        return number(value.cast(pl.Int8), ' t="b"')
    if kind.is_temporal():
        moment = value.cast(pl.Datetime("us"))
        days = (moment - _DAY_ZERO).dt.total_microseconds() / 86_400e6
        style = _DATE if kind == pl.Date else _TIME
        return pl.when(moment >= _FIRST_DAY).then(number(days, f' s="{style}"')).otherwise(text(value))
    if kind.is_float():
        return pl.when(value.is_finite()).then(number(value)).otherwise(text(value))
    return number(value)
