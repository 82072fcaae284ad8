"""Where the tables lie in a grid: their headings and their rows of data."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

from broodbook.errors import InputError
from broodbook.loaders.cells.numbers import is_missing, parse_number, unmarked_name, without_footnote
from broodbook.loaders.cells.shapes import is_value, is_words, is_year, key_kind
from broodbook.loaders.detect.asides import NOTE, SUMMARY, find_asides
from broodbook.loaders.detect.blocks import Block
from broodbook.loaders.files.grid import Grid, column_letters
from broodbook.loaders.problems import refuse_any
from broodbook.loaders.tidy.decimals import respell_numbers

_MOST_ROWS_NAMED = 10


@dataclass(frozen=True)
class Table:
    """`headings` has each column's heading cells, top down. `body` has the positions of the data rows.

    Positions are the sheet's: columns outside the table are there, but empty. `notes` say what was left out
    or assumed, and `title` is the line above the header. `summaries` are the rows left out as totals or averages,
    and `remarks` those left out as titles or notes.
    """

    grid: Grid
    headings: list[tuple[str, ...]]
    body: list[int]
    notes: tuple[str, ...] = ()
    title: str | None = None
    summaries: tuple[int, ...] = ()
    remarks: tuple[int, ...] = ()

    def heading(self, column: int) -> str:
        return " ".join(self.headings[column])

    def texts(self, column: int) -> list[str]:
        return [self.grid.rows[row][column] for row in self.body]

    def numbers(self, column: int) -> dict[int, float]:
        """A column's numbers by row. Other cells are left for the reader to refuse."""
        found = {}
        for row in self.body:
            with suppress(ValueError):
                if (number := parse_number(self.grid.rows[row][column])) is not None:
                    found[row] = number
        return found


def no_data(grid: Grid) -> InputError:
    return InputError(f"{grid.place} has no rows of data under a header. Check that it is the right file.")


def printed_table(grid: Grid, header_rows: int | None = None) -> Table:
    """A table whose every row is described, averages included. By default its data start at the first year."""
    filled = [number for number, row in enumerate(grid.rows) if any(row)]
    if header_rows is None:
        header_rows = next((i for i, number in enumerate(filled) if i and any(map(is_year, grid.rows[number]))), 1)
    if len(filled) <= header_rows:
        raise no_data(grid)
    return Table(grid, _headings([grid.rows[number] for number in filled[:header_rows]]), filled[header_rows:])


def read_block(source: Grid, block: Block, decimal: str | None = None) -> Table:
    """A block as a table, on a grid of its own. Its body may be empty."""
    if not block.header:
        raise InputError(f"{source.place} needs a header. Add a row of headings, or give --header-rows 1 or more.")
    grid = _own_grid(source, block)
    left, right = block.columns.start, block.columns.stop
    header = [[_heading_text(cell) for cell in grid.rows[row]] for row in block.header]
    is_shifted = _lacks_first_heading(grid, block, header)
    if is_shifted:
        header = [["", *row[:-1]] for row in header]
    ends = {last[1] for first, last in grid.merged if first[0] in block.header and first[1] < last[1]}
    ends |= {c for c in block.columns if key_kind(header[-1][c]) in ("year", "date")}
    headings = _headings(header, ends | {c for c in block.columns if not any(row[c] for row in header)})
    asides = find_asides(
        {row: grid.rows[row][left:right] for row in block.below},
        [grid.rows[row][left:right] for row in block.header],
        headings[left:right],
    )
    body = [row for row in block.below if row not in asides]
    for row in body:
        grid.rows[row] = [unmarked_name(text) for text in grid.rows[row]]
    notes = _left_out(source, block, dict.fromkeys(block.titles, "a title") | asides)
    if headings[left] in ((), ("X",), ("Unnamed: 0",), ("...1",)) and _numbers_rows(grid, body, left):
        headings[left] = ()
        for row in body:
            grid.rows[row][left] = ""
        notes.append(f"Column {column_letters(left)} numbers the rows, and was left out.")
    _refuse_overflow(grid, block, body, is_shifted)
    notes += [
        f"Column {column_letters(column)} has no heading."
        for column in block.columns[1:]
        if not headings[column] and not all(is_missing(grid.rows[row][column]) for row in body)
    ]
    summaries = tuple(row for row, reason in asides.items() if reason == SUMMARY)
    notes += respell_numbers(grid, headings, body, decimal, summaries)
    title = next(filter(None, grid.rows[block.titles[-1]])) if block.titles else None
    remarks = (*block.titles, *(row for row, reason in asides.items() if reason == NOTE))
    return Table(grid, headings, body, tuple(notes), title, summaries, remarks)


def _own_grid(grid: Grid, block: Block) -> Grid:
    """The block's cells alone, with a label that is merged down repeated in each of its rows."""
    width = len(grid.rows[0])
    rows = [[""] * width] * len(grid.rows)
    for row in (*block.titles, *block.header, *block.below):
        cells = [_unguarded(cell) for cell in grid.rows[row][block.columns.start : block.columns.stop]]
        rows[row] = [""] * block.columns.start + cells + [""] * (width - block.columns.stop)
    below = set(block.below)
    for (top, left), (bottom, _) in grid.merged:
        if top in below and left in block.columns:
            is_key = any(key_kind(rows[row][left]) for row in block.header)
            if is_key or is_words(rows[top][left]):  # a merged count is one count, and is not repeated
                for row in below.intersection(range(top, min(bottom + 1, len(rows)))):
                    rows[row][left] = rows[top][left]
    return replace(grid, rows=rows, written=grid.as_written)


def _unguarded(cell: str) -> str:
    """Without the ="..." or the apostrophe that keeps a spreadsheet from changing a value."""
    if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2:
        return cell[2:-1]
    return cell[1:] if cell.startswith("'") and is_value(cell[1:]) else cell


def _heading_text(cell: str) -> str:
    """Without a footnote, and with an age or a year as it was typed. A bare letter may be part of a code."""
    text = cell if re.search(r"[A-Za-z].*\d ?[a-h]$|\([a-z]\)$|\[\w+\]$", cell) else without_footnote(cell)
    if re.fullmatch(r"-?\d[.,]\d(0{6,}\d|9{6,}\d)", text):
        return f"{float(text.replace(',', '.')):.1f}"
    return text[:4] if is_year(text) else re.sub(r"(?<![\d,])(\d),(\d)(?![\d,])", r"\1.\2", text)


def _headings(rows: list[list[str]], ends: set[int] | None = None) -> list[tuple[str, ...]]:
    """A merged cell keeps its text in its first column, so a group's heading is carried right, up to an end."""
    columns = [list(column) for column in zip(*rows, strict=True)]
    for number, (previous, column) in enumerate(pairwise(columns)):
        for level in range(len(rows) - 1):
            if column[level] or not any(column[level + 1 :]) or number in (ends or ()):
                break
            column[level] = previous[level]
    return [tuple(dict.fromkeys(filter(None, column))) for column in columns]


def _numbers_rows(grid: Grid, body: list[int], column: int) -> bool:
    texts = [grid.rows[row][column] for row in body]
    return bool(texts) and any(texts == [str(n + first) for n in range(len(texts))] for first in (0, 1))


def _lacks_first_heading(grid: Grid, block: Block, header: list[list[str]]) -> bool:
    """R's write.table gives its row numbers no heading, so every heading stands one column early."""
    if not grid.lengths or block.columns.start or header[-1][-1] or not _numbers_rows(grid, block.below, 0):
        return False
    return all(grid.lengths[row] == grid.lengths[block.header[-1]] + 1 for row in block.below)


def _refuse_overflow(grid: Grid, block: Block, body: list[int], is_shifted: bool) -> None:
    """A delimiter inside a cell, as in an unquoted 1,205, moves the rest of its row under the wrong headings."""
    if not grid.lengths:
        return
    width = max(grid.lengths[row] for row in block.header) + is_shifted
    refuse_any(
        f"{grid.address(row, width)}: the row has more cells than the header. Put quotes round a cell that holds "
        f'"{grid.delimiter}", or give the column a heading.'
        for row in body
        if any(grid.rows[row][width:]) and not is_words(grid.rows[row][width - 1])
    )


def _opening(text: str) -> str:
    return text if len(text) <= 40 else text[:41].rsplit(" ", 1)[0] + "..."


def _left_out(grid: Grid, block: Block, reasons: dict[int, str]) -> list[str]:
    notes = []
    for reason in dict.fromkeys(reasons.values()):
        rows = [row for row, found in reasons.items() if found == reason]
        named = [
            f'{row + 1} ("{_opening(next(filter(None, grid.rows[row][block.columns.start :])))}")'
            for row in rows[:_MOST_ROWS_NAMED]
        ]
        more = f" and {len(rows) - len(named):,} more" if len(rows) > len(named) else ""
        notes.append(f"Left out as {reason}: row{'s' * (len(rows) > 1)} {', '.join(named)}{more}.")
    return notes
