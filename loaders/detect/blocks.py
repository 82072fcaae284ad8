"""How a sheet divides into tables, side by side or stacked, and each into titles, header and the rows below."""

import re
from dataclasses import dataclass
from itertools import groupby, pairwise

from broodbook.loaders.cells.shapes import could_be_heading, is_value, is_words, is_year, key_kind
from broodbook.loaders.files.grid import Grid


@dataclass(frozen=True)
class Block:
    """Some of a grid's columns, and its filled rows above, in and below one header."""

    columns: range
    titles: list[int]
    header: list[int]
    below: list[int]


def find_blocks(grid: Grid, header_rows: int | None = None) -> list[Block]:
    """`header_rows` counts the filled rows above the data, and keeps the sheet from being cut across."""
    return _blocks(grid, range(len(grid.rows)), range(len(grid.rows[0])), header_rows) if grid.rows else []


def _blocks(grid: Grid, rows: range, columns: range, header_rows: int | None) -> list[Block]:
    cells = {row: part for row in rows if any(part := grid.rows[row][columns.start : columns.stop])}
    if not cells:
        return []
    if cuts := _column_cuts(list(cells.values())):
        strips = (columns[start:stop] for start, stop in pairwise([0, *cuts, len(columns)]))
        return [block for strip in strips for block in _blocks(grid, rows, strip, header_rows)]
    margin = next(column for column in range(len(columns)) if any(row[column] for row in cells.values()))
    cells = {row: part[margin:] for row, part in cells.items()}
    filled = list(cells)
    start = _first_data_row(list(cells.values())) if header_rows is None else header_rows
    above, below = filled[:start], filled[start:]
    header = _header(cells, above, below)
    if header_rows is None and (cuts := _row_cuts(cells, header, below)):
        bands = (range(top, bottom) for top, bottom in pairwise([rows.start, *cuts, rows.stop]))
        return [block for band in bands for block in _blocks(grid, band, columns, None)]
    return [Block(columns[margin:], [row for row in above if row not in header], header, below)]


def _count(row: list[str]) -> int:
    return len(row) - row.count("")


def _is_keyed_header(row: list[str]) -> bool:
    """A row that heads a table beyond doubt, as it names a year, date or stock column."""
    return _count(row) > 1 and could_be_heading(row) and any(map(key_kind, filter(None, row)))


def _column_cuts(rows: list[list[str]]) -> list[int]:
    """A table starts where the column of years, dates or names comes again."""
    headers = [row for row in rows[:50] if any(cell and key_kind(cell) for cell in row)]
    is_used = [any(row[column] for row in rows) for column in range(len(rows[0]))]
    cuts: list[int] = []
    seen: set[str | None] = set()
    for used, group in groupby(range(len(is_used)), is_used.__getitem__):
        if used:
            columns = list(group)
            kinds = {key_kind(row[column]) for row in headers for column in columns} - {None}
            if len(columns) > 1 and (kinds & seen) - ({"name"} if seen - {"name"} else set()):
                cuts.append(columns[0])
                seen = set()
            seen |= kinds
    for row in [] if cuts else filter(_is_keyed_header, headers):
        first = next(filter(None, row))
        again = [column for column, cell in enumerate(row) if cell == first]
        if key_kind(first) and len(again) > 1 and all(b - a > 1 for a, b in pairwise([*again, len(row)])):
            return again[1:]
    return cuts


def _first_data_row(rows: list[list[str]]) -> int:
    """The first row under a header that cannot be part of it."""
    least = min(2, max(map(_count, rows)))
    has_header = is_keyed = False
    for index, row in enumerate(rows):
        if _is_remark(row) and not is_keyed:
            continue
        if is_keyed and row[0] and not _is_keyed_header(row) and not all(map(is_words, filter(None, row))):
            if is_value(row[0]) or _count(row) > 1:
                return index
        elif could_be_heading(row):
            has_header |= _count(row) >= least
            is_keyed |= _is_keyed_header(row)
        elif has_header and (_count(row) > 1 or is_year(row[0])):
            return index
    return next((index + 1 for index, row in enumerate(rows) if _count(row) >= least), 1)


def _is_remark(row: list[str]) -> bool:
    """A line such as `Updated:, 2023` or `# from the weir crew`."""
    first = next(filter(None, row))
    return bool(re.search(r":( |$)|^# |^(table|appendix) \w*\d", first, re.IGNORECASE)) and not _is_keyed_header(row)


def _header(cells: dict[int, list[str]], above: list[int], below: list[int]) -> list[int]:
    """The rows just above the data, up to a title or a gap."""
    is_double_spaced = len(below) > 1 and all(b - a > 1 for a, b in pairwise(below))
    header: list[int] = []
    for row in reversed(above):
        line = cells[row]
        is_title = (_count(line) == 1 and bool(line[0]) and not key_kind(line[0])) or _is_remark(line)
        if not header:
            header = [] if is_title and row != above[0] else [row]
            continue
        is_keyed = any(_is_keyed_header(cells[number]) for number in header)
        is_junk = all(re.fullmatch(r"((V|X|Column ?|Field|Unnamed: |\.\.\.)\d+)?", cell) for cell in line)
        is_sentence = is_keyed and len(line[0].split()) > 3 and not _is_keyed_header(line)
        if is_title or is_junk or is_sentence or (is_keyed and header[0] - row > 1 + is_double_spaced):
            break
        header.insert(0, row)
    return header


def _row_cuts(cells: dict[int, list[str]], header: list[int], below: list[int]) -> list[int]:
    """Where further tables start, with their titles. The same header again, with no title, starts none."""
    own = [cells[row] for row in header]
    cuts: list[int] = []
    last_data = 0
    for index, row in enumerate(below):
        line = cells[row]
        if any(map(is_value, line)) and not _is_keyed_header(line):
            last_data = index
        if index <= last_data or not _is_keyed_header(line) or (cuts and cuts[-1] > below[last_data]):
            continue
        if not any(any(map(is_value, cells[after])) for after in below[index + 1 : index + 5]):
            continue
        top = index
        while top - 1 > last_data and _leads_into(cells, below[top - 1], below[top], below[top - 2]):
            top -= 1
        if any(cells[number] not in own for number in below[top : index + 1]):
            cuts.append(below[top])
            own = [cells[number] for number in below[top : index + 1] if _count(cells[number]) > 1]
    return cuts


def _leads_into(cells: dict[int, list[str]], row: int, following: int, previous: int) -> bool:
    """Whether a row of words belongs with the table under it, being no nearer to the one above."""
    return any(map(is_words, cells[row])) and following - row <= row - previous
