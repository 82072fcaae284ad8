"""The sums that a table prints among its figures, and the cells that each adds up.

A layout reads a sum whose heading says what it covers. This reads the others, from where they stand.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any

import polars as pl

from broodbook.common.terms import LISTED, PLUS, STATED_TOTAL
from broodbook.loaders.cells.headings import plain
from broodbook.loaders.cells.numbers import is_missing, parse_number
from broodbook.loaders.cells.shapes import is_value
from broodbook.loaders.names import slug
from broodbook.loaders.observations import DIMENSIONS, KEY, OBSERVATION, is_number_of_fish
from broodbook.loaders.recipes.rules import Conventions, Rule
from broodbook.loaders.tidy.table import Meanings, Table

Cell = dict[str, Any]

_ADDED_UP = r"^(harvest|site_count|daily_count|daily_cpue|age_sample|\w+_at_age)$"
_SAYS_SUM = re.compile(r"\b((sub)?totals?|sum)\b")
_SUBTOTAL = re.compile(r"\bsub ?totals?")
_TOTAL = re.compile(r"((grand|season|annual|\d{4}) )?(totals?|sum)( (\d{4}|count|passage|all \w+))?|all|combined")
_MOST_NAMED = 6


@dataclass(frozen=True)
class _Sum:
    """`line` is the figures that it may add up, nearest first, and `usual` how many it adds if no numbers say.

    One that `is_figure` was read as a fishery, such as "Troll total", and stays one unless it proves to be a sum.
    """

    name: str
    row: int
    column: int
    line: list[Cell]
    usual: int = 0
    is_total: bool = False
    is_figure: bool = False
    number: float | None = None


def with_subtotals(
    table: Table, meanings: Meanings, description: Conventions, inputs: pl.DataFrame
) -> tuple[pl.DataFrame, Meanings, list[str]]:
    """The inputs with each such sum as a stated total, the columns' meanings, and notes on what is checked."""
    figures = inputs.filter(pl.col("statistic") == "value", pl.col("quantity").str.contains(_ADDED_UP))
    rows, columns = _sum_rows(table, meanings, inputs), _sum_columns(table, meanings)
    if not rows and not columns:
        return inputs, meanings, []
    cells = [c for c in figures.to_dicts() if c["row_number"] - 1 not in rows and c["column_number"] - 1 not in columns]
    years: dict[object, list[Cell]] = defaultdict(list)
    for cell in cells:
        years[_year(cell)].append(cell)
    read = set(figures.select(pl.col("row_number") - 1, pl.col("column_number") - 1).rows())
    sums = [
        replace(found, number=_number(table, meanings, description, found), is_figure=(found.row, found.column) in read)
        for found in (*_under(table, meanings, rows, cells), *_beside(table, meanings, columns, cells))
    ]
    taken = set(inputs.filter(statistic=STATED_TOTAL).select(KEY).rows())
    stated: list[Cell] = []
    checked: list[str] = []
    unchecked: list[str] = []
    kept: list[str] = []
    for found, parts in zip(sums, _parts(sums), strict=True):
        text = table.grid.rows[found.row][found.column]
        is_readable = found.number is not None or is_missing(text)
        key = _key(parts, years[_year(parts[0])], taken) if parts and is_readable else None
        if key:
            taken.add(tuple(key[name] for name in KEY))
            stated.append(key | {"value": found.number, "row_number": found.row + 1, "column_number": found.column + 1})
            checked.append(found.name)
        elif not is_missing(text):
            (kept if found.is_figure else unchecked).append(found.name)
    # A column such as "Total smolts" is no sum of the others.
    unchecked = [
        name for name in unchecked if name.startswith("row") or _is_bare(name) or _SUBTOTAL.search(plain(name))
    ]
    placed, figure_rows = {found.name for found in sums}, {row for row, _ in read}
    for row, label in rows.items():
        if _row_name(row, label) not in placed:
            (kept if row in figure_rows else unchecked).append(_row_name(row, label))
    quantities = {cell["column_number"] - 1: cell["quantity"] for cell in stated}
    meanings = [
        Rule(match=".*", quantity=quantities[at], statistic=STATED_TOTAL) if at in columns and at in quantities else m
        for at, m in enumerate(meanings)
    ]
    notes = [f"Only checked against its parts: {_some(checked)}."] if checked else []
    if unchecked:
        notes.append(
            f"Not checked, as it is not plainly the sum of one stock's figures of one year: {_some(unchecked)}."
        )
    if kept:
        notes.append(f"Read as a fishery of its own, wherever nothing before it adds up to it: {_some(kept)}.")
    totals, place = pl.DataFrame(stated, schema=OBSERVATION), ["row_number", "column_number"]
    return pl.concat([inputs.join(totals, on=place, how="anti", maintain_order="left"), totals]), meanings, notes


def _number(table: Table, meanings: Meanings, description: Conventions, found: _Sum) -> float | None:
    """In the unit of its parts. A sum that is no number refuses nothing."""
    if found.line and (rule := meanings[found.line[0]["column_number"] - 1]):
        unit = description.unit or rule.unit
        with suppress(ValueError):
            if (number := parse_number(table.grid.rows[found.row][found.column])) is not None:
                return round(number * rule.scale * (unit if is_number_of_fish(found.line[0]["quantity"]) else 1), 6)
    return None


def _some(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")


def _row_name(row: int, label: str) -> str:
    return f'row {row + 1} ("{label}")'


def _year(cell: Cell) -> tuple[object, ...]:
    return cell["stock_id"], cell["quantity"], cell["year"]


def _is_bare(label: str) -> bool:
    """Whether a label only says that it is a sum. The parts of "Sport subtotal" may be in another table."""
    return bool(_TOTAL.fullmatch(plain(label)) or _SUBTOTAL.fullmatch(plain(label)))


def _sum_rows(table: Table, meanings: Meanings, inputs: pl.DataFrame) -> dict[int, str]:
    """The label of each row that says it is a sum, unless the layout has read it as one."""
    labelling = [at for at, meaning in enumerate(meanings) if meaning and meaning.leaves_out and meaning.key != "sex"]
    read = set(inputs.group_by("row_number").agg((pl.col("statistic") == STATED_TOTAL).all()).filter("statistic")[:, 0])
    labels = [(row, text) for row in table.summaries for text in table.grid.rows[row]]
    labels += [(row, table.grid.rows[row][at]) for at in labelling for row in table.body if row + 1 not in read]
    return dict(sorted((row, text) for row, text in labels if _SAYS_SUM.search(plain(text))))


def _sum_columns(table: Table, meanings: Meanings) -> dict[int, str]:
    """The heading of each column that says it is a sum, and was left unread or taken for a fishery."""
    return {
        at: " ".join(heading)
        for at, (heading, m) in enumerate(zip(table.headings, meanings, strict=True))
        if re.search(rf"{_SAYS_SUM.pattern}|^(all|combined)$", plain(" ".join(heading)))
        and not (m and not m.is_compared)
        and (m is None or m.holds == "nothing" or (m.fishery not in (None, "all") and m.statistic is None))
    }


def _under(table: Table, meanings: Meanings, rows: dict[int, str], cells: list[Cell]) -> Iterator[_Sum]:
    """Sums in rows. One that names its year or site adds only the rows that name the same."""
    grid = table.grid.rows
    keys = [at for at, meaning in enumerate(meanings) if meaning and meaning.key]
    owns = {row: tuple((at, grid[row][at]) for at in keys if grid[row][at] not in ("", rows[row])) for row in rows}
    totals = [row for row, label in rows.items() if _TOTAL.fullmatch(plain(label))]
    in_row: dict[int, list[Cell]] = defaultdict(list)
    for cell in cells:
        in_row[cell["row_number"] - 1].append(cell)
    for row, label in rows.items():
        is_total = row in totals
        same = [other for other in totals if owns[other] == owns[row]]
        is_only_total = is_total and len(same) == 1 and bool(owns[row])
        start = max((other for other in (same if is_total else rows) if other < row), default=-1)
        lines: dict[int, list[Cell]] = defaultdict(list)
        for other in reversed(table.body):
            if (is_only_total or start < other < row) and all(grid[other][at] == text for at, text in owns[row]):
                for cell in in_row[other]:
                    lines[cell["column_number"] - 1].append(cell)
        for column, line in lines.items():
            is_sure = _is_bare(label) or line[0]["day"] is not None
            yield _Sum(_row_name(row, label), row, column, line, len(line) if is_sure else 0, is_total)


def _beside(table: Table, meanings: Meanings, columns: dict[int, str], cells: list[Cell]) -> Iterator[_Sum]:
    """Sums in columns. One adds the figures on its left, by default back to the sum before it."""
    in_row: dict[int, list[Cell]] = defaultdict(list)
    for cell in reversed(cells):
        in_row[cell["row_number"] - 1].append(cell)
    for column, heading in columns.items():
        start = max((at for at in columns if at < column), default=-1)
        unread = [at for at in range(start + 1, column) if not (m := meanings[at]) or m.holds == "nothing"]
        has_unread = any(is_value(text) for at in unread for text in table.texts(at))
        for row in table.body:
            line = [cell for cell in in_row[row] if cell["column_number"] <= column]
            usual = sum(cell["column_number"] - 1 > start for cell in line)
            is_sure = _is_bare(heading) and not has_unread and usual > 1
            yield _Sum(f'"{heading}"', row, column, line, usual if is_sure else 0)


def _choices(found: _Sum) -> Iterator[tuple[tuple[object, ...], list[Cell]]]:
    """The runs of fisheries, sites or ages that end at a subtotal, each with a name that holds in any year."""
    line = found.line
    same = list(takewhile(lambda cell: (_year(cell), cell["day"]) == (_year(line[0]), line[0]["day"]), line))
    for count in range(2, len(same) + 1 if not found.is_total else 0):
        yield tuple(cell[name] for cell in same[:count] for name in (*LISTED, "sex")), same[:count]


def _parts(sums: list[_Sum]) -> Iterator[list[Cell]]:
    """For each sum, the run of cells that adds up to it in most of the table, or else the usual one."""
    fits: Counter[object] = Counter()
    tries: Counter[object] = Counter()
    for found in sums:
        for name, parts in _choices(found):
            if found.number and (values := [cell["value"] for cell in parts if cell["value"] is not None]):
                tries[name] += 1
                fits[name] += abs(sum(values) - found.number) <= min(len(parts) / 2, abs(found.number) / 100)
    for found in sums:
        agreed = [(fits[name], parts) for name, parts in _choices(found) if 0 < tries[name] <= 2 * fits[name]]
        if agreed:
            parts = max(agreed, key=lambda choice: (choice[0], -abs(len(choice[1]) - found.usual)))[1]
        else:
            parts = [] if found.is_figure else found.line[: found.usual]
        is_blank = found.is_figure and all(cell["value"] is None for cell in parts)
        yield parts if len({_year(cell) for cell in parts}) == 1 and not is_blank else []


def _key(parts: list[Cell], year: list[Cell], taken: set[tuple[Any, ...]]) -> Cell | None:
    """The key that takes in just these of the year's cells: what they share, and if need be a list of the rest."""
    key = {name: parts[0][name] if len({cell[name] for cell in parts}) == 1 else None for name in KEY}
    key["statistic"] = STATED_TOTAL
    if key["day"] is None and len({cell["month"] for cell in year}) == 1:
        key["month"] = None
    shared = [name for name in DIMENSIONS if key[name] is not None]
    within = [cell for cell in year if all(cell[name] == key[name] for name in shared)]
    if len(within) == len(parts) and tuple(key.values()) not in taken:
        return key
    for name in LISTED:
        members = {cell[name] for cell in parts} - {None}
        if len(members) > 1 and not key["series"] and sum(cell[name] in members for cell in within) == len(parts):
            return key | {"series": PLUS.join(sorted(map(slug, members)))}
    return None
