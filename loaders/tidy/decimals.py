"""Whether a table's decimal mark is a point or a comma, decided from all of its cells."""

import re
from collections.abc import Sequence

from broodbook.errors import InputError
from broodbook.loaders.cells.numbers import plain_number
from broodbook.loaders.cells.shapes import key_kind
from broodbook.loaders.files.grid import Grid
from broodbook.loaders.files.sheet import Position
from broodbook.loaders.problems import refuse_any

_MARK_NAMES = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_WAY_OUT = 'Give --decimal "." if points mark decimals, or --decimal "," if commas do.'


def respell_numbers(
    grid: Grid,
    headings: Sequence[tuple[str, ...]],
    body: Sequence[int],
    decimal: str | None,
    also: Sequence[int],
    notes: list[str],
) -> str:
    """Give the body's numbers a decimal point, in place, and return the mark that they were written with.

    The rows in `also` are respelt as the body is, but have no say.
    """
    if decimal is not None and decimal not in _MARK_NAMES:
        raise InputError(f'"{decimal}" is not a decimal mark. {_WAY_OUT}')
    readable: dict[str, list[Position]] = {".": [], ",": [], ".,": [], "": []}
    for column, heading in enumerate(headings):
        kinds = set(map(key_kind, heading))
        if not heading or "date" in kinds:
            continue
        # An age such as 1.3 keeps its point in any country, so it shows nothing about the numbers.
        holds_ages = any(re.search(r"(?<![a-z])age([ _.]?(class|code))?$", text, re.IGNORECASE) for text in heading)
        for row in body:
            text = grid.rows[row][column]
            if holds_ages and re.fullmatch(r"\d[.,]\d", text):
                grid.rows[row][column] = text.replace(",", ".")
            elif "year" in kinds and re.fullmatch(r"[12][.,]\d{3}", text):
                grid.rows[row][column] = text[0] + text[2:]
            elif ("." in text or "," in text) and (row, column) not in grid.fractions:
                readable["".join(mark for mark in ".," if plain_number(text, mark))].append((row, column))
    points, commas, either = readable["."], readable[","], readable[".,"]
    if (_MARK_NAMES[decimal] if decimal else _decide(grid, points, commas, either)) == ".":
        if decimal is None and either and not points and grid.delimiter not in (",", None):
            notes.append('Commas in numbers were read as thousands. If they mark decimals, give --decimal ",".')
        return "."
    refuse_any(
        f'{grid.address(row, column)}: "{grid.rows[row][column]}" is not a number where commas mark decimals. '
        "Write all of the table's numbers one way."
        for row, column in points
    )
    for row, column in commas + either:
        grid.rows[row][column] = plain_number(grid.rows[row][column], ",") or ""
    for row in also:
        grid.rows[row] = [plain_number(text, ",") or text for text in grid.rows[row]]
    notes.append("Commas in numbers were read as decimal marks, and points as thousands.")
    return ","


def _decide(grid: Grid, points: list[Position], commas: list[Position], either: list[Position]) -> str:
    """The cells that can be read one way only settle it, unless they are few enough to be slips of the hand."""
    with_comma = sum("," in grid.rows[row][column] for row, column in either)
    with_point = len(either) - with_comma
    if grid.delimiter in (",", None):
        return "," if len(commas) > max(with_comma, 1) and not points else "."
    if len(commas) > len(points):
        if len(commas) > with_comma or (grid.delimiter == ";" and len(commas) > 1):
            return ","
    elif points:
        if len(points) > 1 or with_point < 3:
            return "."
    elif not either or (grid.delimiter != ";" and not with_point):
        return "."
    if not either:
        return "."
    row, column = min(either)
    text = grid.rows[row][column]
    raise InputError(
        f'{grid.address(row, column)}: "{text}" could be {plain_number(text)} or {plain_number(text, ",")}, '
        f"and the table's other numbers do not settle it. {_WAY_OUT}"
    )
