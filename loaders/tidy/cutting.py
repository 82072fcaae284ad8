"""From a table as it stands to the rows that its recipe keeps, with their cells spelt one way."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from broodbook.common.wording import count
from broodbook.loaders.cells.dates import season_years
from broodbook.loaders.cells.numbers import is_missing, plain_number, unmarked_name
from broodbook.loaders.cells.shapes import is_words, key_kind, same_label
from broodbook.loaders.files.grid import Grid, column_letters
from broodbook.loaders.problems import question, refuse_any
from broodbook.loaders.recipes.recipe import TableRecipe
from broodbook.loaders.tidy.decimals import respell_numbers
from broodbook.loaders.tidy.finding import find_table, lacks_first_heading, numbers_rows
from broodbook.loaders.tidy.table import Table, columns_headed

NOTE, SUMMARY, STRUCK = "a note", "a total or average", "crossed out"
DITTOS = ('"', "''", "″", "〃", "“", "”", "ditto")
_MOST_ROWS_NAMED = 10
_DAYS_FROM_1900_TO_1904 = 1462


def cut(source: Grid, recipe: TableRecipe) -> Table:
    """Its body may be empty."""
    table = find_table(source, recipe)
    if recipe.verbatim:
        return table
    grid, headings, left = table.grid, list(table.headings), table.columns.start
    asides = _asides(table, recipe)
    notes = left_out(grid, asides, left)
    body = [row for row in table.body if row not in asides]
    for row in body:
        grid.rows[row] = [unmarked_name(text) for text in grid.rows[row]]
    if headings[left] in ((), ("X",), ("Unnamed: 0",), ("...1",)) and numbers_rows(grid, body, left):
        headings[left] = ()
        for row in body:
            grid.rows[row][left] = ""
        notes.append(f"Column {column_letters(left)} numbers the rows, and was left out.")
    _refuse_overflow(source, table, body)
    body = _kept(replace(table, body=body), recipe, notes)
    _blank_struck_cells(grid, body, table.columns, notes)
    _blank_missing_codes(grid, body, table.columns, recipe.missing, notes)
    _respell_calendar(grid, headings, body, recipe, notes)
    summaries = tuple(row for row, reason in asides.items() if reason == SUMMARY)
    decimal = respell_numbers(grid, headings, body, recipe.decimal, summaries, notes)
    remarks = tuple((row, row_text(grid.rows[row])) for row, reason in asides.items() if reason == NOTE)
    return Table(grid, headings, body, tuple(notes), summaries, remarks, table.header, table.columns, decimal)


def row_text(cells: Iterable[str]) -> str:
    return " ".join(filter(None, cells))


def first_words(cells: Iterable[str]) -> str:
    return next((cell for cell in cells if cell and is_words(cell)), "")


def _asides(table: Table, recipe: TableRecipe) -> dict[int, str]:
    """A row is named by its first words, or by all of its cells."""
    rows = table.grid.rows
    header = [rows[row] for row in table.header]
    named = [(label, NOTE) for label in recipe.skip_rows] + [(label, SUMMARY) for label in recipe.total_rows]
    asides = {}
    for row in table.body:
        if rows[row] in header:
            asides[row] = "a repeated header"
        elif table.grid.struck and all((row, at) in table.grid.struck for at, text in enumerate(rows[row]) if text):
            asides[row] = STRUCK
        elif named:
            words, whole = first_words(rows[row]), row_text(rows[row])
            if reasons := [why for label, why in named if label == whole or same_label(words, label)]:
                asides[row] = reasons[-1]
    return asides


def left_out(grid: Grid, reasons: Mapping[int, str], left: int = 0) -> list[str]:
    """A note for each reason, which names the rows."""
    notes = []
    for reason in dict.fromkeys(reasons.values()):
        rows = [row for row, found in reasons.items() if found == reason]
        named = [
            f'{row + 1} ("{_opening(next(filter(None, grid.as_written[row][left:]), ""))}")'
            for row in rows[:_MOST_ROWS_NAMED]
        ]
        more = f" and {len(rows) - len(named):,} more" if len(rows) > len(named) else ""
        notes.append(f"Left out as {reason}: row{'s' * (len(rows) > 1)} {', '.join(named)}{more}.")
    return notes


def _opening(text: str) -> str:
    return text if len(text) <= 40 else text[:41].rsplit(" ", 1)[0] + "..."


def _refuse_overflow(source: Grid, table: Table, body: list[int]) -> None:
    """A delimiter inside a cell, as in an unquoted 1,205, moves the rest of its row under the wrong headings."""
    if grid := table.grid if source.lengths else None:
        is_shifted = lacks_first_heading(source, table.header, table.body, table.columns)
        width = max(grid.lengths[row] for row in table.header) + is_shifted
        refuse_any(
            f"{grid.address(row, width)}: the row has more cells than the header. Put quotes round a cell that holds "
            f'"{grid.delimiter}", or give the column a heading.'
            for row in body
            if any(grid.rows[row][width:]) and not is_words(grid.rows[row][width - 1])
        )


def _kept(table: Table, recipe: TableRecipe, notes: list[str]) -> list[int]:
    body = table.body
    for is_kept, lists in ((True, recipe.keep), (False, recipe.drop)):
        for heading, values in lists.items():
            if not (columns := columns_headed(table.headings, heading)):
                raise question(
                    table.grid, None, f'the recipe picks rows by "{heading}", which the table does not have.'
                )
            listed, texts = {value.lower() for value in values}, {row: table.grid.rows[row][columns[0]] for row in body}
            body = [row for row in body if (texts[row].lower() in listed) == is_kept]
            if gone := [text or "(empty)" for text in texts.values() if (text.lower() in listed) != is_kept]:
                which = ", ".join(f'"{text}"' for text in list(dict.fromkeys(gone))[:_MOST_ROWS_NAMED])
                notes.append(f'Left out: {count(len(gone), "row")} whose "{heading}" is {which}.')
    return body


def _blank_struck_cells(grid: Grid, body: list[int], columns: range, notes: list[str]) -> None:
    rows = set(body) if grid.struck else set()
    if struck := sorted((row, at) for row, at in grid.struck if row in rows and at in columns):
        for row, at in struck:
            grid.rows[row][at] = ""
        named = ", ".join(f"{column_letters(at)}{row + 1}" for row, at in struck[:_MOST_ROWS_NAMED])
        notes.append(f"Read as empty, as they are crossed out: {count(len(struck), 'cell')} ({named}).")


def _blank_missing_codes(grid: Grid, body: list[int], columns: range, codes: Sequence[str], notes: list[str]) -> None:
    for code in codes:
        number = (plain_number(code) or code).removesuffix(".0").lower()
        spellings = re.compile(rf"{re.escape(number)}(\.0+)?|{re.escape(code)}", re.IGNORECASE)
        found = [(row, at) for row in body for at in columns if spellings.fullmatch(grid.rows[row][at])]
        for row, at in found:
            grid.rows[row][at] = ""
        if found:
            notes.append(f'"{code}" is read as missing, in {count(len(found), "cell")}.')


def calendar_columns(headings: Sequence[tuple[str, ...]], kind: str) -> list[int]:
    """The columns headed as years, or as dates."""
    words = {"year": r"season", "date": r".*date.*"}[kind]
    return [
        at
        for at, cells in enumerate(headings)
        if any(key_kind(c) == kind or re.fullmatch(words, c, re.I) for c in cells)
    ]


def _respell_calendar(
    grid: Grid, headings: Sequence[tuple[str, ...]], body: list[int], recipe: TableRecipe, notes: list[str]
) -> None:
    for at in calendar_columns(headings, "year") if recipe.seasons else ():
        for row in body:
            if years := season_years(text := grid.rows[row][at]):
                grid.rows[row][at] = str(years[recipe.seasons == "end"])
                note = f'A season is dated by the year in which it {recipe.seasons}s: "{text}" is {grid.rows[row][at]}.'
                notes += [] if any(other.startswith(note[:20]) for other in notes) else [note]
    for at in calendar_columns(headings, "date") if recipe.dates_from == 1904 or recipe.swapped_dates else ():
        for row in body:
            text = grid.rows[row][at]
            if recipe.dates_from == 1904 and re.fullmatch(r"\d{5}(\.\d+)?", text):
                grid.rows[row][at] = str(int(text[:5]) + _DAYS_FROM_1900_TO_1904)
            elif recipe.swapped_dates:
                grid.rows[row][at] = swapped(text)


def swapped(text: str) -> str:
    """A spreadsheet's own date with its day and month exchanged. Any other text stays."""
    return re.sub(r"^(\d{4})-(\d\d)-(0\d|1[0-2])\b", r"\1-\3-\2", text)


def fill_down(table: Table, columns: Iterable[int]) -> None:
    """Give an empty cell, or a ditto mark, the text of the cell above it."""
    for at in columns:
        above = ""
        for row in table.body:
            text = table.grid.rows[row][at]
            above = table.grid.rows[row][at] = above if not text or text.lower() in DITTOS else text


def unheaded(table: Table, meanings: Sequence[object]) -> list[str]:
    return [
        f"Column {column_letters(at)} has no heading."
        for at in table.columns[1:]
        if not table.headings[at] and meanings[at] is None and not all(map(is_missing, table.texts(at)))
    ]
