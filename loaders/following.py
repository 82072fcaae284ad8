"""Follow a recipe that its user wrote or chose: find each table's sheet, and notice what the recipe does not cover."""

import re
from collections.abc import Sequence
from itertools import takewhile

import msgspec

from broodbook.common.wording import count
from broodbook.errors import InputError
from broodbook.loaders.cells.shapes import is_value, same_label
from broodbook.loaders.detect.proposing import Proposal, Proposed
from broodbook.loaders.files.grid import Grid
from broodbook.loaders.problems import gathering, question
from broodbook.loaders.recipes.flags import with_flags
from broodbook.loaders.recipes.recipe import Recipe, TableRecipe
from broodbook.loaders.recipes.rules import Description, Rule
from broodbook.loaders.tidy.cutting import cut
from broodbook.loaders.tidy.finding import bind, find_table

_YEAR_OR_AGE = re.compile(r"(.*\D)?((19|20)\d\d|\d[._]\d\+?)|.*age.?\d\+?", re.IGNORECASE)


def follow(grids: Sequence[Grid], recipe: Recipe, flags: Description, earlier_id: str | None = None) -> Proposal:
    """A recipe that comes from the source `earlier_id` lists all that its file held, so anything else is a change."""
    if flags.layout or flags.column_choices or flags.header_rows:
        raise InputError("--layout, --column and --header-rows do not go with --recipe. Change the recipe instead.")
    proposal = Proposal()
    for table in _tables_for(grids, recipe):
        with gathering(proposal.problems):
            grid = _sheet_of(grids, table)
            if grid.sheet not in flags.skip_sheets:
                table = msgspec.structs.replace(with_flags(table, flags), file=grid.file_name, sheet=grid.sheet)
                proposal.drafts.append(table)
                _require_same_extent(grid, table, recipe, earlier_id, proposal)
                proposal.tables.append(Proposed(grid, _with_every_column(grid, table, earlier_id)))
    for grid in grids:
        if not any(table.sheet == grid.sheet for table in proposal.drafts) and not proposal.problems:
            proposal.skip(grid.place, "is not in the recipe")
            is_new = earlier_id and not any(same_label(proposal.set_aside[-1], old) for old in recipe.set_aside)
            if (
                is_new
                and grid.sheet not in flags.skip_sheets
                and any(any(map(is_value, filter(None, row))) for row in grid.rows)
            ):
                with gathering(proposal.problems):
                    raise question(grid, None, f"this sheet is new, and the recipe of {earlier_id} does not read it.")
    return proposal


def _require_same_extent(
    grid: Grid, table: TableRecipe, recipe: Recipe, earlier_id: str | None, proposal: Proposal
) -> None:
    """A lent recipe must not date a new file by the old one's year, nor cut off its new rows or columns."""
    dated = [name for name in ("year", "date", "month", "week") if getattr(table, name)]
    dated += ["year" for rule in table.columns if rule.year and str(rule.year) not in rule.heading]
    if earlier_id and dated:
        raise question(
            grid,
            None,
            f"the recipe of {earlier_id} gives the {dated[0]} itself, so it cannot date this file. Write it out with "
            f"`broodbook originals {earlier_id}`, change the {dated[0]}, and load with --recipe.",
        )
    found, (_, _, bottom, right) = find_table(grid, table), table.area
    left, last = found.columns.start, max((*found.header, *found.body))
    below = takewhile(lambda cells: cells[left] and is_value(cells[left]), grid.rows[last + 1 :] if bottom else [])
    beside = takewhile(bool, grid.rows[found.header[-1]][right:] if right else [])
    beyond = [f'the column "{heading}", beside {table.cells}' for heading in beside]
    beyond += [f"{count(rows, 'row')} below {table.cells}" for rows in [len(list(below))] if rows]
    for place in beyond:
        if earlier_id and place not in recipe.set_aside:
            raise question(
                grid,
                None,
                f"the recipe of {earlier_id} would leave out {place}. Widen its `cells`, and load with --recipe.",
            )
        proposal.set_aside.append(place)
        proposal.notes.append(f"{grid.place}: the recipe leaves out {place}.")


def _tables_for(grids: Sequence[Grid], recipe: Recipe) -> Sequence[TableRecipe]:
    """A recipe for several files gives each the tables of its name, or else those whose headings it has."""
    if len({table.file for table in recipe.table}) == 1 and recipe.name is None:
        return recipe.table
    named = [table for table in recipe.table if table.file and same_label(table.file, grids[0].file_name)]
    fitting = named or [table for table in recipe.table if _fits(grids, table)]
    return (fitting[:1] if recipe.name else fitting) or recipe.table[:1]


def _fits(grids: Sequence[Grid], table: TableRecipe) -> bool:
    try:
        return bool(find_table(_sheet_of(grids, table), table).body)
    except InputError:
        return False


def _sheet_of(grids: Sequence[Grid], table: TableRecipe) -> Grid:
    if table.sheet is None or (len(grids) == 1 and table.stock is None) or grids[0].sheet is None:
        return grids[0]
    named = [grid for grid in grids if grid.sheet == table.sheet]
    named = named or [grid for grid in grids if same_label(str(grid.sheet), table.sheet)]
    if len(named) != 1:
        sheets = ", ".join(f'"{grid.sheet}"' for grid in grids)
        raise InputError(
            f'{grids[0].file_name}: the recipe reads a sheet "{table.sheet}", but the sheets are {sheets}.'
        )
    return named[0]


def _with_every_column(grid: Grid, recipe: TableRecipe, earlier_id: str | None) -> TableRecipe:
    """The recipe, with a line for each column left out. It asks about a new age or year."""
    table = cut(grid, recipe)
    meanings = bind(table, recipe.columns)
    unlisted = [at for at in table.columns if table.headings[at] and meanings[at] is None]
    has_series = any(rule and (rule.year or rule.age_class) for rule in meanings)
    for at in unlisted:
        name = table.heading(at)
        if any(table.numbers(at).values()) and (earlier_id or (has_series and _YEAR_OR_AGE.fullmatch(name))):
            whose = f"the recipe of {earlier_id}" if earlier_id else "the recipe"
            raise question(
                grid,
                table.cells(at),
                f'"{name}" has numbers, and {whose} does not say what they are. Give the column a line in the recipe '
                "(--save-recipe FILE writes it out), or leave it out with: "
                f'{{ heading = "{name}", holds = "nothing" }}',
            )
    passed_over = dict.fromkeys(map(table.heading, unlisted))
    return msgspec.structs.replace(
        recipe, columns=(*recipe.columns, *(Rule(heading=name, holds="nothing") for name in passed_over))
    )
