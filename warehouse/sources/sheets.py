"""A file's sheets as they stand, with the tables that a recipe finds on them and each column's meaning."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import msgspec
import polars as pl

from broodbook.errors import InputError
from broodbook.loaders.files.grid import Grid, column_letters
from broodbook.loaders.observations import is_number_of_fish
from broodbook.loaders.recipes.recipe import TableRecipe
from broodbook.loaders.recipes.rules import Rule
from broodbook.loaders.reference import read_reference
from broodbook.loaders.tidy.applying import Reading
from broodbook.loaders.tidy.cutting import cut
from broodbook.loaders.tidy.finding import bind, find_table
from broodbook.loaders.tidy.table import Meanings, Table

LEFT_OUT = "nothing"
DETAILS = ("age_class", "site", "method", "fishery", "sex", "series")


@dataclass(frozen=True)
class ColumnView:
    """`meaning` is "nothing", "key:" with a fact such as year, or a quantity. `unit` is None unless it counts fish.

    `details` has those of its age, site and so on that the column can have, and `read` its least and greatest values.
    """

    position: int
    letter: str
    heading: str
    meaning: str
    statistic: str
    details: dict[str, str]
    unit: float | None
    read: tuple[float, float] | None


@dataclass(frozen=True)
class TableView:
    """`number` is the table's place in the recipe. Rows and columns are the sheet's, counted from 0."""

    number: int
    cells: str
    heading_rows: int
    stock: str
    missing: tuple[str, ...]
    header: tuple[int, ...]
    body: frozenset[int]
    columns: tuple[ColumnView, ...]


@dataclass(frozen=True)
class SheetView:
    file: str
    name: str | None
    rows: list[list[str]]
    letters: tuple[str, ...]
    tables: tuple[TableView, ...]


def sheet_views(grids: Sequence[Grid], tables: Sequence[TableRecipe], readings: Sequence[Reading]) -> list[SheetView]:
    """`readings` has one for each table, or none where the files could not be read."""
    views = []
    for grid in grids:
        own = (
            _table_view(number, grid, table, readings[number] if readings else None)
            for number, table in enumerate(tables)
            if (table.file, table.sheet) == (grid.file_name, grid.sheet)
        )
        letters = tuple(map(column_letters, range(len(grid.rows[0]) if grid.rows else 0)))
        views.append(SheetView(grid.file_name, grid.sheet, grid.as_written, letters, tuple(own)))
    return views


def located(grid: Grid, recipe: TableRecipe) -> tuple[Table, Meanings]:
    """The table as far as it can be made out: one with a bad cell is still shown."""
    with suppress(InputError):
        table = cut(grid, recipe)
        return table, bind(table, recipe.columns)
    for columns in (recipe.columns, ()):
        with suppress(InputError):
            table = find_table(grid, msgspec.structs.replace(recipe, columns=columns))
            return table, bind(table, recipe.columns)
    return Table(grid, [], []), []


def meaning_of(rule: Rule | None) -> str:
    if rule is None or rule.holds == "nothing":
        return LEFT_OUT
    return f"key:{rule.key}" if rule.key else "labels" if rule.holds == "labels" else rule.quantity or "value"


def details_of(meaning: str) -> list[str]:
    quantity = read_reference().quantity.get(meaning)
    return [name for name in DETAILS if quantity and name in quantity.needs + quantity.allows]


def counts_fish(meaning: str) -> bool:
    return meaning == "value" or (meaning in read_reference().quantity and is_number_of_fish(meaning))


def _table_view(number: int, grid: Grid, recipe: TableRecipe, reading: Reading | None) -> TableView:
    table, meanings = (reading.table, reading.meanings) if reading and reading.fish is None else located(grid, recipe)
    spans = {}
    if reading:
        ends = reading.inputs.drop_nulls("value").group_by("column_number").agg(pl.min("value"), most=pl.max("value"))
        spans = {column - 1: (least, most) for column, least, most in ends.rows()}
    keys = {rule.key for rule in meanings if rule}
    columns = []
    for at in table.columns:
        rule = meanings[at] or Rule(holds="nothing")
        meaning, facts, statistic = meaning_of(rule), rule.known(), rule.statistic or "value"
        details = {name: facts.get(name, "") for name in details_of(meaning) if name not in keys}
        unit = (recipe.unit or rule.unit) if counts_fish(meaning) and statistic not in ("cv", "sample_size") else None
        columns.append(
            ColumnView(at, column_letters(at), table.heading(at), meaning, statistic, details, unit, spans.get(at))
        )
    return TableView(
        number,
        recipe.cells,
        recipe.heading_rows,
        recipe.stock or "",
        recipe.missing,
        table.header,
        frozenset(table.body),
        tuple(columns),
    )
