"""Apply one table's recipe to its sheet. Every file is read through here, whoever wrote its recipe."""

from dataclasses import dataclass

import msgspec
import polars as pl

from broodbook.errors import InputError
from broodbook.loaders.files.grid import Grid
from broodbook.loaders.names import Names
from broodbook.loaders.observations import OBSERVATION, PRINTED
from broodbook.loaders.recipes.recipe import TableRecipe
from broodbook.loaders.tidy.cutting import cut, fill_down, unheaded
from broodbook.loaders.tidy.finding import bind
from broodbook.loaders.tidy.finishing import finish
from broodbook.loaders.tidy.fish import FISH_LAYOUT, grid_texts, read_fish, without_cells
from broodbook.loaders.tidy.periods import is_one_row_a_passage
from broodbook.loaders.tidy.subtotals import with_subtotals
from broodbook.loaders.tidy.table import Meanings, Table, no_data
from broodbook.loaders.tidy.values import tidy


@dataclass(frozen=True)
class Reading:
    """One table as it was read: its values, its printed results, or its sampled fish."""

    table: Table
    layout: str
    meanings: Meanings
    notes: tuple[str, ...]
    inputs: pl.DataFrame
    printed: pl.DataFrame
    fish: pl.DataFrame | None = None
    table_ref: str | None = None


def apply_recipe(grid: Grid, recipe: TableRecipe, names: Names) -> Reading:
    table = cut(grid, recipe)
    if not table.body:
        raise no_data(grid)
    meanings, layout = bind(table, recipe.columns), recipe.layout or "described"
    fill_down(table, [at for at, rule in enumerate(meanings) if rule and rule.fill_down])
    notes = [*table.notes, *([] if recipe.verbatim else unheaded(table, meanings))]
    if layout == FISH_LAYOUT:
        fish, more = read_fish(grid_texts(table, meanings), table, meanings, recipe, names)
        return fish_reading(table, meanings, [*notes, *more], fish)
    if is_one_row_a_passage(recipe, meanings):
        recipe = msgspec.structs.replace(recipe, numbers_rows=True)
    inputs, printed = tidy(table, meanings, recipe, names)
    if inputs["value"].count() == 0 and printed.is_empty():
        raise InputError(f"{table.grid.place} has headings but no values. Fill it in, or leave the file out.")
    if recipe.check_totals:
        inputs, meanings, more = with_subtotals(table, meanings, recipe, inputs)
        notes += more
    inputs, more = finish(table, meanings, recipe, inputs)
    return Reading(table, layout, meanings, (*notes, *more), inputs, printed)


def fish_reading(table: Table, meanings: Meanings, notes: list[str], fish: pl.DataFrame) -> Reading:
    empty = OBSERVATION.to_frame(), PRINTED.to_frame()
    return Reading(without_cells(table), FISH_LAYOUT, meanings, tuple(notes), *empty, fish)
