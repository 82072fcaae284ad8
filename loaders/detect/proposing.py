"""Propose a recipe for each table of a file. Headings propose, values prove, and a doubt is a question."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import msgspec

from broodbook.errors import InputError
from broodbook.loaders.cells.shapes import key_kind
from broodbook.loaders.detect import evidence as e
from broodbook.loaders.detect.blocks import Block, find_blocks
from broodbook.loaders.detect.conventions import after_meanings, before_meanings
from broodbook.loaders.detect.earlier import Earlier, as_before
from broodbook.loaders.detect.exports import standard_export
from broodbook.loaders.detect.layouts import recognise
from broodbook.loaders.detect.layouts._counts import METHOD_WORD
from broodbook.loaders.detect.layouts._draft import context_of
from broodbook.loaders.detect.layouts._periods import settle_minutes
from broodbook.loaders.detect.leftovers import ask_about_leftovers, data_columns, with_meanings_offered
from broodbook.loaders.detect.locating import cut_with_titles, locate, locate_verbatim, title_of
from broodbook.loaders.detect.meanings import Found, find_meanings
from broodbook.loaders.detect.titles import stock_in
from broodbook.loaders.files.grid import Grid, column_letters
from broodbook.loaders.names import slug
from broodbook.loaders.problems import Choice, NoLayoutError, Problem, gathering, question
from broodbook.loaders.recipes.recipe import TableRecipe
from broodbook.loaders.recipes.rules import Description, Rule
from broodbook.loaders.tidy.cutting import cut
from broodbook.loaders.tidy.finding import as_rules
from broodbook.loaders.tidy.periods import PERIOD_COUNT
from broodbook.loaders.tidy.table import Meanings, Table, no_data


@dataclass(frozen=True)
class Proposed:
    grid: Grid
    recipe: TableRecipe
    notes: tuple[str, ...] = ()
    title: str | None = None
    only_site: str | None = None


@dataclass
class Proposal:
    """`drafts` has a recipe for every table that was found, also those in `problems`."""

    tables: list[Proposed] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    set_aside: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    drafts: list[TableRecipe] = field(default_factory=list)
    set_aside_headings: set[str] = field(default_factory=set)

    def skip(self, place: str, why: str) -> None:
        self.notes.append(f"{place} {why}, and was skipped.")
        self.set_aside.append(place.partition(", ")[2].rstrip(",") or place)


@dataclass(frozen=True)
class _Unread:
    grid: Grid
    place: str
    table: Table
    error: NoLayoutError


def propose_verbatim(grids: Sequence[Grid], flags: Description) -> Proposal:
    """For a table that its user or its study describes row by row."""
    proposal = Proposal()
    for grid in grids:
        recipe = locate_verbatim(grid, flags)
        table = cut(grid, recipe)
        layout, meanings, notes = recognise(table, flags)
        recipe = msgspec.structs.replace(recipe, layout=layout, columns=as_rules(table, meanings))
        proposal.tables.append(Proposed(grid, recipe, tuple(notes)))
    return proposal


def propose(grids: Sequence[Grid], flags: Description, earlier: Earlier | None = None) -> Proposal:
    proposal = Proposal()
    unread: list[_Unread] = []
    for grid in grids:
        if grid.sheet in flags.skip_sheets:
            proposal.skip(grid.place, "is named by --skip-sheet")
        elif export := standard_export(grid, flags):
            proposal.tables.append(Proposed(grid, export[0], (export[1],)))
            proposal.drafts.append(export[0])
        else:
            first = len(proposal.tables)
            _propose_sheet(grid, flags, earlier, proposal, unread)
            proposal.tables[first:] = _with_stocks(proposal.tables[first:])
    if not (proposal.tables or proposal.problems):
        with gathering(proposal.problems):
            longest = max(unread, key=lambda found: len(found.table.body), default=None)
            raise with_meanings_offered(longest.table, longest.error) if longest else no_data(grids[0])
    else:
        for found in unread:
            with gathering(proposal.problems):
                _account_for(found, flags, proposal)
    hidden = dict.fromkeys(found.grid.place for found in proposal.tables if found.grid.is_hidden and len(grids) > 1)
    proposal.notes += [
        f"{place} is hidden in the workbook, and was read. --skip-sheet leaves it out." for place in hidden
    ]
    return proposal


def _propose_sheet(
    grid: Grid, flags: Description, earlier: Earlier | None, proposal: Proposal, unread: list[_Unread]
) -> None:
    blocks = find_blocks(grid, flags.header_rows)
    if not blocks:
        proposal.skip(grid.place, "is empty")
    for block in blocks:
        place = grid.place
        if len(blocks) > 1:
            top = min(block.titles + block.header + block.below)
            place += f", from cell {column_letters(block.columns.start)}{top + 1},"
        with gathering(proposal.problems):
            recipe = locate(grid, block, flags, is_alone=len(blocks) == 1)
            table = cut_with_titles(grid, recipe, block)
            if not table.body:
                proposal.skip(place, "holds no table")
                continue
            proposal.drafts.append(msgspec.structs.replace(recipe, columns=as_rules(table, _plain_keys(table))))
            try:
                proposal.tables.append(_propose_table(grid, block, table, recipe, flags, earlier, proposal.drafts))
            except NoLayoutError as error:
                unread.append(_Unread(grid, place, table, error))


def _propose_table(
    grid: Grid,
    block: Block,
    table: Table,
    located: TableRecipe,
    flags: Description,
    earlier: Earlier | None,
    drafts: list[TableRecipe],
) -> Proposed:
    recipe, notes = before_meanings(table, located, flags) if not flags.columns else (located, [])
    if recipe != located:
        table = cut_with_titles(grid, recipe, block)
    fresh = _meanings_or_error(table, flags)
    named = set(re.findall(METHOD_WORD, context_of(table)))
    methods = named or {
        old.method for old in (earlier.recipe.table if earlier else ()) if old.method and not flags.site
    }
    if len(methods) == 1 and not (flags.method or flags.columns) and _lacks_method(fresh):
        counted = _meanings_or_error(table, msgspec.structs.replace(flags, method=(method := min(methods))))
        if isinstance(counted, Found):
            fresh, recipe = counted, msgspec.structs.replace(recipe, method=method)
            origin = "the name or title" if named else "the earlier file"
            notes.append(f"The method, {method}, is taken from {origin}. --method names another.")
    found, recipe = as_before(table, recipe, fresh, earlier)
    drafts[-1] = msgspec.structs.replace(recipe, layout=found.layout, columns=as_rules(table, found.meanings))
    if not flags.columns:
        ask_about_leftovers(table, found, flags)
        if any(rule and rule.quantity == PERIOD_COUNT for rule in found.meanings):
            recipe, more = settle_minutes(table, recipe, found.meanings, found.layout)
            notes += more
        recipe, more = after_meanings(table, recipe, found.meanings)
        notes += more
    drafts[-1] = recipe = msgspec.structs.replace(
        recipe, layout=found.layout, columns=as_rules(table, found.meanings), check_totals=not flags.columns
    )
    own = [at for at, rule in enumerate(found.meanings) if rule and rule.key == "stock" and not rule.is_qualifier]
    if (
        flags.stock
        and own
        and not any(
            slug(flags.stock).startswith(slug(text)[:4]) for text in set(table.filled(own[0])) if text[0].isalnum()
        )
    ):
        notes.append(f'The stocks are named by "{table.heading(own[0])}". To use --stock instead, ignore that column.')
    places = [set(table.filled(at)) for at, rule in enumerate(found.meanings) if rule and rule.key == "site"]
    site = places[0].pop() if places and len(places[0]) == 1 else None
    return Proposed(grid, recipe, (*table.notes, *notes, *found.notes), title_of(grid, block), site)


def _plain_keys(table: Table) -> Meanings:
    """For a first draft: the columns of years and dates, and nothing else."""
    kinds = (key_kind(" ".join(heading)) for heading in table.headings)
    return [Rule(match=".*", key=kind) if kind in ("year", "date") else None for kind in kinds]


def _meanings_or_error(table: Table, flags: Description) -> Found | InputError:
    try:
        return find_meanings(table, flags)
    except NoLayoutError as error:
        return error
    except InputError as error:
        return with_meanings_offered(table, error)


def _lacks_method(found: Found | InputError) -> bool:
    if isinstance(found, InputError):
        return "fit no layout" in str(found)
    return any(note.startswith("Counts with no method") for note in found.notes)


def _account_for(found: _Unread, flags: Description, proposal: Proposal) -> None:
    """A sheet of counts is not passed over. A table beside one that is read is, unless it speaks of fish."""
    table, columns = found.table, data_columns(found.table, flags)
    is_beside = any(other.grid is found.grid for other in proposal.tables)
    if not columns or (is_beside and not any(e.subjects_in(table.heading(at)) for at in columns)):
        proposal.skip(found.place, "has no headings that fit a layout")
        proposal.set_aside_headings |= set(map(table.heading, table.columns))
        return
    names = [table.heading(at) for at in columns]
    raise question(
        found.grid,
        table.cells(columns[0]),
        f"there are {len(table.body):,} rows of counts that would not be loaded, as "
        f"{str(found.error).partition(': ')[2] or 'they fit no layout.'}",
        [Choice("Leave them out", {"columns": dict.fromkeys(names, "ignore")})] if is_beside else [],
    )


def _with_stocks(tables: list[Proposed]) -> list[Proposed]:
    """Tables with the same headings on one sheet are told apart by their titles. Others take the sheet's name."""
    shapes = [tuple((rule.key, rule.quantity, rule.age_class) for rule in found.recipe.columns) for found in tables]
    counts = Counter(shapes)
    named = []
    for found, shape in zip(tables, shapes, strict=True):
        has_stock = found.recipe.stock or any(rule.key == "stock" or rule.stock for rule in found.recipe.columns)
        title = stock_in(found.title) if counts[shape] > 1 else None
        if not has_stock and (stock := title or stock_in(found.grid.sheet) or found.only_site):
            origin = "table's title" if title else "only site" if stock == found.only_site else "sheet's name"
            note = f'The stock "{stock}" is taken from the {origin}. To name another, give --stock.'
            found = replace(
                found, recipe=msgspec.structs.replace(found.recipe, stock=stock), notes=(*found.notes, note)
            )
        named.append(found)
    return named
