"""Set a memo as a Word document: real styles, tables and caption fields, so that it can be edited."""

import io
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from math import ceil
from typing import Any

import docx
from docx.document import Document
from docx.enum.section import WD_ORIENT, WD_SECTION
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.table import WD_TABLE_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Pt, RGBColor
from docx.text.paragraph import Paragraph

from broodbook.outputs.memo.contents import Memo
from broodbook.outputs.memo.exhibits import CLOSE, OPEN, Exhibit
from broodbook.outputs.memo.words import printable
from broodbook.outputs.report.chapters import Drawn
from broodbook.outputs.report.tables import FILLS, Cell

# US Letter, in inches.
_SHORT_SIDE, _LONG_SIDE, _MARGIN = 8.5, 11.0, 1.0
_UPRIGHT, _SIDEWAYS = _SHORT_SIDE - 2 * _MARGIN, _LONG_SIDE - 2 * _MARGIN
_DIGIT_INCHES, _CELL_PADDING, _WIDEST_UNWRAPPED = 0.06, 0.11, 1.4
_NARROW_LETTERS = frozenset(" ,.:;()fijlrt")
_WIDE_LETTERS = frozenset("%mwMW")
# A table may reach this far into the margins, both together, before its page is turned.
_OVERHANG = 1.1
_TEXT_INDENT = 0.05
_ROW_INCHES, _CAPTIONS_INCHES = 0.155, 1.3
_FONT = "Times New Roman"
# Each style's size, whether it is bold, and the space before and after it, in points.
_STYLES = {
    "Normal": (11, False, 0, 7),
    "Title": (20, True, 0, 4),
    "Heading 1": (13, True, 14, 5),
    "Heading 2": (11, True, 8, 2),
    "Caption": (10, True, 10, 3),
    "Header": (9, False, 0, 0),
    "Note": (9, False, 3, 10),
    "Source": (10, False, 0, 5),
    "Table Text": (8.5, False, 0.5, 0.5),
    "Table Figure": (8.5, False, 0.5, 0.5),
}
_REFERENCE = re.compile(f"{OPEN}((?:Table|Figure) \\d+){CLOSE}")


def document(memo: Memo) -> bytes:
    file = _start(memo)
    file.add_paragraph(printable(f"{memo.title}: stock assessment"), "Title")
    file.add_paragraph(printable(memo.byline), "Note")
    for failure in memo.failures:
        file.add_paragraph().add_run(printable(f"This could not be shown: {failure}")).bold = True
    _part(file, "Caution", memo.cautions)
    _part(file, "Summary", memo.summary)
    if memo.methods:
        file.add_heading("Methods", 1)
    for heading, text in memo.methods:
        _part(file, heading, [text], level=2)
    _part(file, "Changes since the last edition", memo.changes)
    _part(file, "Sources", memo.sources, style="Source")
    for exhibit in memo.exhibits.tables:
        _turn(file, is_sideways=sum(_widths(exhibit.drawn.rows, _UPRIGHT)) > _UPRIGHT + _OVERHANG)
        if exhibit.number == 1:
            file.add_heading("Tables", 1)
        _caption(file, exhibit)
        _table(file, exhibit.drawn, exhibit.label)
    for exhibit in memo.exhibits.figures:
        _turn(file, is_sideways=False)
        if exhibit.number == 1:
            file.add_heading("Figures", 1)
        _figure(file, exhibit)
    if memo.warnings:
        _turn(file, is_sideways=False)
        file.add_heading("Appendix: open warnings", 1).paragraph_format.page_break_before = True
        _table(file, memo.warnings, "Appendix")
    saved = io.BytesIO()
    file.save(saved)
    return saved.getvalue()


def _element(tag: str, **attributes: object) -> Any:
    return OxmlElement(f"w:{tag}", {qn(f"w:{key}"): str(value) for key, value in attributes.items()})


def _start(memo: Memo) -> Document:
    file = docx.Document()
    about = file.core_properties
    about.title, about.author, about.comments = printable(memo.title)[:255], "", ""
    about.created = about.modified = datetime.now(UTC)
    for name, (size, is_bold, before, after) in _STYLES.items():
        if name not in file.styles:
            file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = file.styles["Normal"]
        style = file.styles[name]
        for themed in style.element.xpath(".//w:rFonts | .//w:pBdr"):
            themed.getparent().remove(themed)
        style.font.name, style.font.size, style.font.bold = _FONT, Pt(size), is_bold
        style.font.color.rgb = RGBColor(0, 0, 0)
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1
    file.styles["Table Figure"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    file.styles["Table Text"].paragraph_format.left_indent = Inches(_TEXT_INDENT)
    file.styles["Caption"].paragraph_format.keep_with_next = True
    file.styles["Note"].paragraph_format.keep_together = True
    hanging = file.styles["Source"].paragraph_format
    hanging.left_indent, hanging.first_line_indent = Inches(0.3), Inches(-0.3)
    page = file.sections[0]
    page.page_width, page.page_height = Inches(_SHORT_SIDE), Inches(_LONG_SIDE)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Inches(_MARGIN)
    footer = page.footer.paragraphs[0]
    footer.style, footer.alignment = file.styles["Header"], WD_ALIGN_PARAGRAPH.CENTER
    footer.add_run(printable(f"{memo.title}, page "))
    _field(footer, "PAGE", "1")
    return file


def _turn(file: Document, is_sideways: bool) -> None:
    wanted = WD_ORIENT.LANDSCAPE if is_sideways else WD_ORIENT.PORTRAIT
    if file.sections[-1].orientation != wanted:
        page = file.add_section(WD_SECTION.NEW_PAGE)
        page.orientation, page.page_width, page.page_height = wanted, page.page_height, page.page_width


def _field(paragraph: Paragraph, code: str, shown: str) -> None:
    instruction = _element("instrText")
    instruction.text = code
    for part in (_element("fldChar", fldCharType="begin"), instruction, _element("fldChar", fldCharType="separate")):
        paragraph.add_run()._r.append(part)
    paragraph.add_run(shown)
    paragraph.add_run()._r.append(_element("fldChar", fldCharType="end"))


def _bookmark(label: str) -> str:
    return "_Ref_" + label.replace(" ", "_")


def _part(file: Document, heading: str, texts: Sequence[str], level: int = 1, style: str = "Normal") -> None:
    if texts:
        file.add_heading(heading, level)
    for text in texts:
        paragraph = file.add_paragraph(style=style)
        # An interval and the references that follow it share one pair of brackets.
        for place, piece in enumerate(_REFERENCE.split(printable(text).replace(f") ({OPEN}", f"; {OPEN}"))):
            if place % 2:
                _field(paragraph, f"REF {_bookmark(piece)} \\h", piece)
            else:
                paragraph.add_run(piece)


def _caption(file: Document, exhibit: Exhibit) -> None:
    paragraph, key = file.add_paragraph(style="Caption"), 2 * exhibit.number + (exhibit.kind == "Table")
    paragraph._p.append(_element("bookmarkStart", id=key, name=_bookmark(exhibit.label)))
    paragraph.add_run(f"{exhibit.kind} ")
    _field(paragraph, f"SEQ {exhibit.kind} \\* ARABIC", str(exhibit.number))
    paragraph._p.append(_element("bookmarkEnd", id=key))
    paragraph.add_run(printable(f". {exhibit.panel.title}."))


def _note(file: Document, drawn: Drawn) -> None:
    text = f"This could not be shown. {drawn.error}" if drawn.error else drawn.panel.caption.replace("`", "")
    file.add_paragraph(printable(text), "Note")


def _figure(file: Document, exhibit: Exhibit) -> None:
    if isinstance(picture := exhibit.drawn.picture, bytes):
        holder = file.add_paragraph()
        holder.paragraph_format.keep_with_next, holder.paragraph_format.space_after = True, Pt(0)
        shape = holder.add_run().add_picture(io.BytesIO(picture), width=Inches(_UPRIGHT))
        shape._inline.docPr.set("descr", printable(exhibit.panel.title))
    _caption(file, exhibit)
    _note(file, exhibit.drawn)


def _inches(text: str) -> float:
    digits = (0.6 if c in _NARROW_LETTERS else 1.7 if c in _WIDE_LETTERS else 1.4 if c.isupper() else 1 for c in text)
    return _DIGIT_INCHES * sum(digits)


def _widths(rows: list[list[Cell]], room: float) -> list[float]:
    """Each column's inches. Headings wrap, and long text gives way as far as it must; figures never do."""
    least, most = [], []
    for heading, *cells in zip(*rows, strict=True):
        bold = min(1.08 * max(map(_inches, heading.text.split()), default=0), _WIDEST_UNWRAPPED)
        most.append(
            max([bold, *(_inches(cell.text) for cell in cells)]) + _CELL_PADDING + _TEXT_INDENT * (not heading.style)
        )
        least.append(min(most[-1], _WIDEST_UNWRAPPED))
    if sum(most) <= room:
        return [width * min(room / sum(most), 1.6) for width in most]
    share = max(room - sum(least), 0) / (sum(most) - sum(least) or 1)
    return [low + share * (high - low) for low, high in zip(least, most, strict=True)]


def _table(file: Document, drawn: Drawn, label: str) -> None:
    """A table too wide for its page goes on in blocks, each of which repeats the first column."""
    room = _SIDEWAYS if file.sections[-1].orientation == WD_ORIENT.LANDSCAPE else _UPRIGHT
    widths = _widths(drawn.rows, room)
    blocks = [[0]] if widths else []
    for column in range(1, len(widths)):
        if sum(widths[each] for each in blocks[-1]) + widths[column] > room + _OVERHANG:
            blocks.append([0])
        blocks[-1].append(column)
    for place, block in enumerate(blocks):
        if place:
            file.add_paragraph(f"{label}, continued.", "Caption")
        _grid(file, [[row[each] for each in block] for row in drawn.rows], [widths[each] for each in block])
    _note(file, drawn)


def _grid(file: Document, rows: list[list[Cell]], widths: list[float]) -> None:
    table = file.add_table(len(rows), len(widths))
    table.autofit, page = False, file.sections[-1]
    across, down = (_SIDEWAYS, _UPRIGHT) if page.orientation == WD_ORIENT.LANDSCAPE else (_UPRIGHT, _SIDEWAYS)
    lines = sum(max(ceil(_inches(cell.text) / width) for cell, width in zip(row, widths, strict=True)) for row in rows)
    fits_a_page = lines * _ROW_INCHES + _CAPTIONS_INCHES <= down
    if sum(widths) > across:
        table.alignment = WD_TABLE_ALIGNMENT.CENTER
    margins = _element("tblCellMar")
    margins.extend(_element(side, w=60, type="dxa") for side in ("left", "right"))
    table._tbl.tblPr.find(qn("w:tblLayout")).addnext(margins)
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Inches(width)
    styles = {False: file.styles["Table Text"].style_id, True: file.styles["Table Figure"].style_id}
    last = len(rows) - 1
    for index, (row, cells) in enumerate(zip(table.rows, rows, strict=True)):
        row._tr.get_or_add_trPr().extend(map(_element, ["cantSplit"] if index else ["cantSplit", "tblHeader"]))
        rules = ["top", "bottom"] if index == 0 else ["bottom"] if index == last else []
        for place, cell, width in zip(row.cells, cells, widths, strict=True):
            place.width, marks = Inches(width), cell.style.split()
            paragraph, properties = place.paragraphs[0], place._tc.get_or_add_tcPr()
            paragraph._p.style = styles["n" in marks]
            if fits_a_page or index < 3 or index > last - 2:
                paragraph.paragraph_format.keep_with_next = True
            run = paragraph.add_run(printable(cell.text))
            run.bold, run.italic = index == 0 or None, "imputed" in marks or None
            if rules:
                borders = _element("tcBorders")
                borders.extend(_element(side, val="single", sz=6, color="000000") for side in rules)
                properties.append(borders)
            properties.extend(_element("shd", val="clear", fill=FILLS[mark]) for mark in marks if mark in FILLS)
            if index == 0:
                properties.append(_element("vAlign", val="bottom"))
