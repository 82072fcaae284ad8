"""Where a block of a sheet lies and which of its rows are not data, written as the start of its recipe."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import msgspec

from broodbook.errors import InputError
from broodbook.loaders.cells.shapes import is_year, same_label
from broodbook.loaders.detect.asides import find_asides
from broodbook.loaders.detect.blocks import Block
from broodbook.loaders.files.grid import Grid, column_letters
from broodbook.loaders.recipes.recipe import TableRecipe
from broodbook.loaders.recipes.rules import Conventions, Description
from broodbook.loaders.tidy.cutting import NOTE, SUMMARY, cut, first_words, left_out, row_text
from broodbook.loaders.tidy.finding import find_table
from broodbook.loaders.tidy.table import Table


def from_flags(grid: Grid, flags: Description) -> TableRecipe:
    """What the user has said holds for every table of the file."""
    said = {name: getattr(flags, name) for name in Conventions.__struct_fields__ if name != "columns"}
    return TableRecipe(
        **said, file=grid.file_name, sheet=grid.sheet, dates_from=1904 if grid.dates_from == 1904 else 1900
    )


def locate_verbatim(grid: Grid, flags: Description) -> TableRecipe:
    """A table whose every row is described, averages included. By default its data start at the first year."""
    filled = [cells for cells in grid.rows if any(cells)]
    rows = flags.header_rows or next((at for at, cells in enumerate(filled) if at and any(map(is_year, cells))), 1)
    return msgspec.structs.replace(from_flags(grid, flags), heading_rows=rows, verbatim=True)


def locate(grid: Grid, block: Block, flags: Description, is_alone: bool) -> TableRecipe:
    """The range is left open below where it can be, so that next season's rows fall inside it."""
    if not block.header:
        raise InputError(f"{grid.place} needs a header. Add a row of headings, or give --header-rows 1 or more.")
    left, right, last = block.columns.start, block.columns.stop, max(block.header + block.below)
    corner = f"{column_letters(left)}{block.header[0] + 1}"
    fixed = msgspec.structs.replace(
        from_flags(grid, flags), cells=f"{corner}:{column_letters(right - 1)}{last + 1}", heading_rows=len(block.header)
    )
    following = (cell for cells in grid.rows[last + 1 :] for cell in cells[left:right] if cell)
    cells = corner if right == len(grid.rows[0]) else f"{corner}:{column_letters(right - 1)}"
    opened = msgspec.structs.replace(fixed, cells=cells, until=next(following, None))
    titled = [] if is_alone or not block.titles else [msgspec.structs.replace(opened, title=title_of(grid, block))]
    for recipe in (*titled, opened):
        with suppress(InputError):
            table = find_table(grid, recipe)
            if (list(table.header), table.body) == (block.header, block.below):
                return _with_asides(table, recipe)
    return _with_asides(find_table(grid, fixed), fixed)


def title_of(grid: Grid, block: Block) -> str | None:
    rows = (grid.rows[row][block.columns.start : block.columns.stop] for row in reversed(block.titles))
    return next((cell for cells in rows for cell in cells if cell), None)


def _with_asides(table: Table, recipe: TableRecipe) -> TableRecipe:
    own, rows = slice(table.columns.start, table.columns.stop), table.grid.rows
    header = [rows[row][own] for row in table.header]
    asides = find_asides({row: rows[row][own] for row in table.body}, header, table.headings[own])
    data = {first_words(rows[row]) for row in table.body if row not in asides} if asides else set()

    def label(row: int) -> str:
        words = first_words(rows[row])
        return row_text(rows[row]) if not words or any(same_label(other, words) for other in data) else words

    def labels(reason: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(label(row) for row, found in asides.items() if found == reason))

    return msgspec.structs.replace(recipe, skip_rows=labels(NOTE), total_rows=labels(SUMMARY))


def cut_with_titles(grid: Grid, recipe: TableRecipe, block: Block) -> Table:
    """The recipe's table, with the titles above it, which may name its subject or its unit."""
    table, own = cut(grid, recipe), slice(block.columns.start, block.columns.stop)
    titles = tuple((row, row_text(grid.rows[row][own])) for row in block.titles)
    notes = left_out(grid, dict.fromkeys(block.titles, "a title"), block.columns.start)
    return replace(table, remarks=titles + table.remarks, notes=(*notes, *table.notes))


def shape_of(headings: Sequence[str]) -> frozenset[str]:
    """Headings as they are compared between seasons: in any order or letter case, and with any year as one."""
    return frozenset(re.sub(r"(18|19|20)\d\d", "#", " ".join(text.lower().split())) for text in headings if text)
