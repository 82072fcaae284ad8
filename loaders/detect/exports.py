"""The standard exports of agencies, known by their headings. Their recipes ship as data."""

from contextlib import suppress

import msgspec

from broodbook.errors import InputError
from broodbook.loaders.cells.headings import plain
from broodbook.loaders.detect.conventions import before_meanings
from broodbook.loaders.detect.layouts._daily import species_in
from broodbook.loaders.detect.meanings import wanted_species
from broodbook.loaders.files.grid import Grid
from broodbook.loaders.recipes.flags import with_flags
from broodbook.loaders.recipes.recipe import TableRecipe, bundled_recipes
from broodbook.loaders.recipes.rules import Description, Rule
from broodbook.loaders.tidy.cutting import cut
from broodbook.loaders.tidy.finding import bind
from broodbook.loaders.tidy.table import Table

_ROWS_SEARCHED = 10


def standard_export(grid: Grid, flags: Description) -> tuple[TableRecipe, str] | None:
    """The recipe for a sheet that has every heading that an export must have, and a note that says so."""
    if flags.layout or flags.columns or flags.column_choices or flags.header_rows:
        return None
    cells = {plain(cell) for row in grid.rows[:_ROWS_SEARCHED] for cell in row}
    for key, bundled in bundled_recipes().items():
        for recipe in bundled.table:
            needed = {
                plain(r.heading) for r in recipe.columns if r.heading and not r.is_optional and r.holds != "nothing"
            }
            with suppress(InputError):
                if needed <= cells and (table := cut(grid, recipe)).body:
                    recipe = msgspec.structs.replace(with_flags(recipe, flags), file=grid.file_name, sheet=grid.sheet)
                    return _for_one_stock(table, recipe, flags), f"Read as {bundled.name}, by the recipe {key}."
    return None


def _for_one_stock(table: Table, recipe: TableRecipe, flags: Description) -> TableRecipe:
    """With --stock, an export of one place is that stock's, and only its species is read."""
    wanted, meanings = wanted_species(flags), bind(table, recipe.columns)
    places = [
        rule for at, rule in enumerate(meanings) if rule and rule.key == "stock" and len(set(table.filled(at))) == 1
    ]
    is_one_place = flags.stock and len(places) == sum(bool(rule and rule.key == "stock") for rule in meanings)

    def is_left_out(rule: Rule) -> bool:
        is_other_species = wanted and rule.species and species_in(rule.species) != wanted
        return bool(is_other_species or (is_one_place and rule.key == "stock"))

    columns = tuple(rule for rule in recipe.columns if not is_left_out(rule))
    drop = before_meanings(table, recipe, msgspec.structs.replace(flags, missing=("none",)))[0].drop
    return msgspec.structs.replace(recipe, columns=columns, drop=drop | recipe.drop)
