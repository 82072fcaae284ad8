"""Find a recipe's table in a sheet, and match the recipe's columns to the table's."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise

import msgspec

from broodbook.loaders.cells.numbers import without_footnote
from broodbook.loaders.cells.shapes import is_value, is_words, is_year, key_kind, same_label
from broodbook.loaders.files.grid import Grid, column_letters
from broodbook.loaders.problems import question
from broodbook.loaders.recipes.recipe import TableRecipe, column_number
from broodbook.loaders.recipes.rules import Rule, first_match
from broodbook.loaders.tidy.table import Meanings, Table, columns_headed, no_data

_ROWS_SEARCHED = 40
_AGE = re.compile(r"\d\.\d")


def find_table(grid: Grid, recipe: TableRecipe) -> Table:
    """The table on a grid of its own, with every filled row under its headings as its body."""
    top, left, bottom, right = recipe.area
    columns = range(left, min(right or len(grid.rows[0]), len(grid.rows[0]))) if grid.rows else range(0)
    filled = [row for row, cells in enumerate(grid.rows) if any(cells[left : columns.stop])]
    start = next((place for place, row in enumerate(filled) if row >= top), len(filled))
    if recipe.verbatim:
        header, body = filled[start:][: recipe.heading_rows], filled[start + recipe.heading_rows :]
        if not body:
            raise no_data(grid)
        own = replace(grid, rows=[list(row) for row in grid.rows], written=grid.as_written)
        return Table(own, _joined([grid.rows[row] for row in header]), body, header=tuple(header), columns=columns)
    lacking: list[str] | None = None
    for place in _places(grid, recipe, filled, start):
        header = filled[place : place + recipe.heading_rows]
        below = filled[place + recipe.heading_rows :]
        if bottom is not None:
            below = [row for row in below if row < bottom + header[0] - (filled[start:] or header)[0]]
        headings = _headings(grid, header, below, columns)
        absent = [rule.heading or rule.match for rule in recipe.columns if _is_absent(rule, headings)]
        if not absent:
            if recipe.until is not None:
                ends = (
                    at for at, row in enumerate(below) if at and same_label(_first(grid, row, columns), recipe.until)
                )
                below = below[: next(ends, None)]
            own = _own_grid(grid, header, below, columns)
            return Table(own, headings, below, header=tuple(header), columns=columns)
        lacking = min(lacking or absent, absent, key=len)
    if lacking is None:
        raise no_data(grid)
    names = ", ".join(f'"{name}"' for name in lacking[:6])
    raise question(
        grid, None, f"the recipe reads {names}, which the table no longer has. Correct the headings, or the recipe."
    )


def _places(grid: Grid, recipe: TableRecipe, filled: list[int], start: int) -> Iterator[int]:
    """Where the headings may begin: under the title, where the recipe says, and then wherever they could have moved."""
    if recipe.title is not None:
        titled = [at for at, row in enumerate(filled) if any(same_label(cell, recipe.title) for cell in grid.rows[row])]
        if not titled:
            raise question(grid, None, f'the recipe reads a table under "{recipe.title}", and there is no such title.')
        nearest = min(titled, key=lambda at: abs(at + 1 - start))
        yield from range(nearest + 1, min(nearest + 4, len(filled)))
        return
    if start < len(filled):
        yield start
    if recipe.columns:
        named = next((rule.heading for rule in recipe.columns if rule.heading), "")
        later = (at for at, row in enumerate(filled) if any(cell and named.endswith(cell) for cell in grid.rows[row]))
        tops = [max(at - recipe.heading_rows + 1, 0) for at in islice(later, _ROWS_SEARCHED)]
        yield from sorted(
            {*range(min(_ROWS_SEARCHED, len(filled))), *tops}, key=lambda at: (at < start, abs(at - start))
        )


def _first(grid: Grid, row: int, columns: range) -> str:
    return next(filter(None, grid.rows[row][columns.start : columns.stop]))


def _is_absent(rule: Rule, headings: list[tuple[str, ...]]) -> bool:
    if rule.holds == "nothing" or rule.is_optional:
        return False
    return not _columns_of(rule, headings)


def _columns_of(rule: Rule, headings: Sequence[tuple[str, ...]]) -> list[int]:
    if rule.column:
        at = column_number(rule.column)
        return [at] if at < len(headings) and (not rule.heading or at in columns_headed(headings, rule.heading)) else []
    if rule.heading:
        return columns_headed(headings, rule.heading)
    return [at for at, heading in enumerate(headings) if heading and first_match([rule], heading)]


def bind(table: Table, rules: Sequence[Rule]) -> Meanings:
    """Each column's rule. One that names the column, or spells its heading exactly, comes before any other."""
    patterns = [rule for rule in rules if rule.match and not (rule.heading or rule.column)]
    meanings = [first_match(patterns, heading) for heading in table.headings]
    named = [(at, rule) for rule in rules if rule.heading or rule.column for at in _columns_of(rule, table.headings)]
    for at, rule in sorted(named, key=lambda pair: (bool(pair[1].column), pair[1].heading == table.heading(pair[0]))):
        meanings[at] = rule
    return meanings


def as_rules(table: Table, meanings: Meanings) -> tuple[Rule, ...]:
    """The rules that `bind` turns back into these meanings. A letter is given only where a heading would not do."""
    names = [" ".join(heading) for heading in table.headings]
    rules = []
    for at, (name, meaning) in enumerate(zip(names, meanings, strict=True)):
        if meaning is None or meaning.holds == "nothing":
            if not name:
                continue
            meaning = Rule(
                heading=name,
                holds="nothing",
                is_compared=not (meaning and meaning.is_chosen and "total" in name.lower()),
            )
        letter = column_letters(at) if not name or names.count(name) > 1 else ""
        is_guess = meaning.is_guess and meaning.is_qualifier
        rules.append(
            msgspec.structs.replace(meaning, match="", heading=name, column=letter, is_chosen=False, is_guess=is_guess)
        )
    return tuple(rules)


def _own_grid(grid: Grid, header: list[int], below: list[int], columns: range) -> Grid:
    """The table's cells alone, with a label that is merged down repeated in each of its rows."""
    width = len(grid.rows[0])
    rows = [[""] * width] * len(grid.rows)
    for row in (*header, *below):
        rows[row] = _own_row(grid, row, columns)
    in_body = set(below)
    for (top, left), (bottom, _) in grid.merged:
        if top in in_body and left in columns:
            is_key = any(key_kind(rows[row][left]) for row in header)
            if is_key or is_words(rows[top][left]):  # a merged count is one count, and is not repeated
                for row in in_body.intersection(range(top, min(bottom + 1, len(rows)))):
                    rows[row][left] = rows[top][left]
    return replace(grid, rows=rows, written=grid.as_written)


def _own_row(grid: Grid, row: int, columns: range) -> list[str]:
    cells = [_unguarded(cell) if cell[:1] in "='" else cell for cell in grid.rows[row][columns.start : columns.stop]]
    return [""] * columns.start + cells + [""] * (len(grid.rows[row]) - columns.stop)


def _unguarded(cell: str) -> str:
    """Without the ="..." or the apostrophe that keeps a spreadsheet from changing a value."""
    if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2:
        return cell[2:-1]
    return cell[1:] if cell.startswith("'") and is_value(cell[1:]) else cell


def _headings(grid: Grid, rows: list[int], below: list[int], columns: range) -> list[tuple[str, ...]]:
    header = [[_heading_text(cell) for cell in _own_row(grid, row, columns)] for row in rows]
    if lacks_first_heading(grid, rows, below, columns):
        header = [["", *row[:-1]] for row in header]
    ends = {last[1] for first, last in grid.merged if first[0] in rows and first[1] < last[1]}
    ends |= {c for c in columns if key_kind(header[-1][c]) in ("year", "date")}
    ends |= {c for c in columns if not any(row[c] for row in header)}
    return _joined(header, ends | _before_centred_ages(header))


def _before_centred_ages(header: list[list[str]]) -> set[int]:
    """With "Age" centred over the ages, the heading on their left is not theirs."""
    ages = [at for at, cell in enumerate(header[-1]) if _AGE.fullmatch(cell)]
    is_one_set = len({header[-1][at] for at in ages}) == len(ages)
    has_label = any(row[at].lower() in ("age", "ages") for row in header[:-1] for at in ages)
    return {ages[0] - 1} if is_one_set and has_label else set()


def _heading_text(cell: str) -> str:
    """Without a footnote, and with an age or a year as it was typed. A bare letter may be part of a code."""
    text = cell if re.search(r"[A-Za-z].*\d ?[a-h]$|\([a-z]\)$|\[\w+\]$", cell) else without_footnote(cell)
    if re.fullmatch(r"-?\d[.,]\d(0{6,}\d|9{6,}\d)", text):
        return f"{float(text.replace(',', '.')):.1f}"
    return text[:4] if is_year(text) else re.sub(r"(?<![\d,])(\d),(\d)(?![\d,])", r"\1.\2", text)


def _joined(rows: list[list[str]], ends: set[int] | None = None) -> list[tuple[str, ...]]:
    """A merged cell keeps its text in its first column, so a group's heading is carried right, up to an end."""
    columns = [list(column) for column in zip(*rows, strict=True)]
    for number, (previous, column) in enumerate(pairwise(columns)):
        for level in range(len(rows) - 1):
            if column[level] or not any(column[level + 1 :]) or number in (ends or ()):
                break
            column[level] = previous[level]
    return [tuple(dict.fromkeys(filter(None, column))) for column in columns]


def numbers_rows(grid: Grid, body: list[int], column: int) -> bool:
    first = grid.rows[body[0]][column] if body else ""
    return first in ("0", "1") and all(grid.rows[row][column] == str(n) for n, row in enumerate(body, int(first)))


def lacks_first_heading(grid: Grid, header: Sequence[int], below: list[int], columns: range) -> bool:
    """R's write.table gives its row numbers no heading, so every heading stands one column early."""
    if not grid.lengths or columns.start or grid.rows[header[-1]][-1] or not numbers_rows(grid, below, 0):
        return False
    return all(grid.lengths[row] == grid.lengths[header[-1]] + 1 for row in below)
