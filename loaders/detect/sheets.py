"""The tables of one file that fit a layout, and the stock that a sheet's name or a table's title gives each."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import msgspec

from broodbook.errors import InputError
from broodbook.loaders.detect.blocks import find_blocks
from broodbook.loaders.detect.layouts import Meanings, recognise
from broodbook.loaders.files.grid import Grid, column_letters
from broodbook.loaders.problems import NoLayoutError, gathering
from broodbook.loaders.recipes.rules import Description
from broodbook.loaders.tidy.table import Table, no_data, printed_table, read_block

# Words that say what a sheet holds, and not whose it is.
_GENERIC = re.compile(
    r"(sheet|worksheet|table|tab|tabelle|feuil(le)?|hoja|blad|ark|лист|page|data(set)?|input|output|export|query)s?\d*"
    r"|(escapement|harvest|run|return|brood|age|comp(osition)?|count|goal|covariate|sample|spawner|recruit|total)s?"
    r"|esc|catch|daily|annual|weir|aerial|sonar|tower|cpue|asl|sr|fish|raw|final|master|summary|copy|of|by|and"
    r"|all|year|series|results|v?\d+",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Recognised:
    """A table, and the description to read it with."""

    table: Table
    layout: str
    meanings: Meanings
    notes: tuple[str, ...]
    description: Description


def recognise_printed(grid: Grid, description: Description) -> Recognised:
    table = printed_table(grid, description.header_rows)
    layout, meanings, notes = recognise(table, description)
    return Recognised(table, layout, meanings, tuple(notes), description)


def recognise_file(
    grids: list[Grid], description: Description, problems: list[str]
) -> tuple[list[Recognised], list[str]]:
    """The tables, and notes on the file. What fits no layout is skipped, unless nothing in the file fits one."""
    found: list[Recognised] = []
    notes = [note for grid in grids for note in grid.notes]
    unread: list[tuple[int, InputError]] = []
    earlier_problems = len(problems)
    for grid in grids:
        blocks = find_blocks(grid, description.header_rows)
        if not blocks:
            unread.append((0, no_data(grid)))
            notes.append(f"{grid.place} is empty, and was skipped.")
        on_sheet = []
        for block in blocks:
            top = min(block.titles + block.header + block.below)
            place = grid.place
            if len(blocks) > 1:
                place += f", from cell {column_letters(block.columns.start)}{top + 1},"
            with gathering(problems):
                table = read_block(grid, block, description.decimal)
                if not table.body:
                    unread.append((0, no_data(grid)))
                    notes.append(f"{place} holds no table, and was skipped.")
                    continue
                try:
                    layout, meanings, assumed = recognise(table, description)
                except NoLayoutError as error:
                    unread.append((len(table.body), error))
                    notes.append(f"{place} has no headings that fit a layout, and was skipped.")
                else:
                    on_sheet.append(Recognised(table, layout, meanings, (*table.notes, *assumed), description))
        found += _with_stocks(on_sheet)
    if not found and len(problems) == earlier_problems:
        raise max(unread, key=lambda entry: entry[0])[1]
    return found, notes


def _with_stocks(tables: list[Recognised]) -> list[Recognised]:
    """Tables with the same headings on one sheet are told apart by their titles. Others take the sheet's name."""
    shapes = [tuple(heading[-1] for heading in found.table.headings if heading) for found in tables]
    counts = Counter(shapes)
    named = []
    for found, shape in zip(tables, shapes, strict=True):
        has_stock = found.description.stock or any(m and (m.key == "stock" or m.stock) for m in found.meanings)
        title = _stock_in(found.table.title) if counts[shape] > 1 else None
        if not has_stock and (stock := title or _stock_in(found.table.grid.sheet)):
            origin = "table's title" if title else "sheet's name"
            note = f'The stock "{stock}" is taken from the {origin}. To name another, give --stock.'
            description = msgspec.structs.replace(found.description, stock=stock)
            found = replace(found, description=description, notes=(*found.notes, note))
        named.append(found)
    return named


def _stock_in(label: str | None) -> str | None:
    """The label "Bear River escapement 2023" names Bear River. "Sheet1", "Brood table" and a sentence name no stock."""
    words = list(re.finditer(r"[^\W_]+", label or ""))
    own = [index for index, word in enumerate(words) if not _GENERIC.fullmatch(word[0])]
    if not label or not own or len(own) > 5:
        return None
    first, last = own[0], own[-1]
    if first and re.fullmatch(r"(?i)river|creek|lake|bay", words[first][0]):  # Fish Creek
        first -= 1
    if last + 1 < len(words) and re.fullmatch(r"\d{1,3}", words[last + 1][0]):  # District 4
        last += 1
    return label[words[first].start() : words[last].end()]
