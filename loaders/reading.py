"""Read one file: settle its recipe, apply it, and on a doubt say which choices would settle that."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import msgspec

from broodbook.errors import InputError
from broodbook.loaders.advice import with_tried_choices
from broodbook.loaders.clashes import clashes
from broodbook.loaders.detect.earlier import Earlier, changes_since, headings_in, inherited, likeness
from broodbook.loaders.detect.proposing import Proposal, propose, propose_verbatim
from broodbook.loaders.detect.units import units_spoken_of
from broodbook.loaders.files.grid import Grid, read_grids
from broodbook.loaders.following import follow
from broodbook.loaders.names import Alias, Names
from broodbook.loaders.problems import Choice, Problem, ReadingError, gathering, problems_of, question
from broodbook.loaders.recipes.flags import as_words, with_keywords
from broodbook.loaders.recipes.recipe import Recipe, as_toml
from broodbook.loaders.recipes.rules import Description
from broodbook.loaders.request import Request
from broodbook.loaders.tidy.applying import Reading, apply_recipe
from broodbook.loaders.tidy.fish_files import open_large, read_large
from broodbook.loaders.tidy.table import no_data


@dataclass(frozen=True)
class FileReading:
    """`content` is the file's bytes, unless it is a large file of sampled fish."""

    name: str
    recipe: Recipe
    readings: list[Reading]
    notes: list[str]
    content: bytes | None = field(default=None, repr=False)
    set_aside_headings: frozenset[str] = frozenset()
    grids: Sequence[Grid] = field(default=(), repr=False)

    @property
    def stock_ids(self) -> frozenset[str]:
        frames = (reading.inputs if reading.fish is None else reading.fish for reading in self.readings)
        return frozenset(stock_id for frame in frames for stock_id in frame["stock_id"].unique())


@dataclass(frozen=True)
class _Plan:
    """How a file is to be read, once what it takes from an earlier file is settled."""

    request: Request
    grids: Sequence[Grid]
    flags: Description
    earlier: Earlier | None = None
    notes: tuple[str, ...] = ()
    is_unit_in_doubt: bool = False

    @property
    def written(self) -> Recipe | None:
        """The recipe to follow to the letter, if there is one."""
        is_lent = self.earlier and self.earlier.recipe.flags is None
        return self.request.recipe or (self.earlier.recipe if self.earlier and is_lent else None)

    def proposal(self) -> Proposal:
        if self.is_unit_in_doubt and self.earlier and not self.request.description.unit:
            raise question(
                self.grids[0],
                None,
                f"{self.earlier.source_id} was read with --units, but this file has other columns or speaks of another "
                "unit. What are all its numbers in? If they differ, give each column's unit in a recipe.",
                [Choice(f"They count {unit}", {"units": unit}) for unit in ("fish", "thousands", "millions")],
            )
        if self.written:
            return follow(self.grids, self.written, self.flags, self.earlier.source_id if self.earlier else None)
        if self.request.table_ref or self.flags.rows:
            return propose_verbatim(self.grids, self.flags)
        said = self.request.description
        return propose(
            self.grids, self.flags, None if said.layout or said.column_choices or said.ages else self.earlier
        )


def read_file(request: Request, names: Names, aliases: Sequence[Alias]) -> FileReading:
    if request.sheet is None and not request.table_ref and (large := open_large(request.path, request.description)):
        plan = _plan(request, [large.head], aliases)
        proposal = Proposal() if plan.is_unit_in_doubt else plan.proposal()
        if len(proposal.tables) == 1 and not proposal.problems:
            found = proposal.tables[0]
            # The first rows may not show the order of the dates, so the whole column decides.
            order = found.recipe.date_order if plan.written else plan.flags.date_order
            if reading := read_large(large, msgspec.structs.replace(found.recipe, date_order=order), names):
                return _file(plan, proposal, [replace(reading, notes=(*found.notes, *reading.notes))], None)
    grids = _grids(request)
    plan = _plan(request, grids, aliases)
    try:
        return _read(plan, names)
    except InputError as error:
        raise _asked(plan, error, aliases) from error


def _grids(request: Request) -> list[Grid]:
    flags, given = request.description, request.recipe.table[0] if request.recipe else Description()
    try:
        grids = read_grids(
            request.path, request.sheet, flags.encoding or given.encoding, flags.delimiter or given.delimiter
        )
    except InputError:
        for earlier in request.earlier:
            first = earlier.recipe.table[0]
            if (first.encoding or first.delimiter) and not (flags.encoding or flags.delimiter):
                with suppress(InputError):
                    return read_grids(request.path, request.sheet, first.encoding, first.delimiter)
        raise
    sheets = [grid.sheet for grid in grids]
    if (
        request.sheet is None
        and (absent := [sheet for sheet in flags.skip_sheets if sheet not in sheets])
        and sheets[0]
    ):
        listed = ", ".join(f'"{sheet}"' for sheet in sheets)
        raise InputError(f'{request.path.name}: --skip-sheet names "{absent[0]}", but the sheets are {listed}.')
    return grids


def _plan(request: Request, grids: Sequence[Grid], aliases: Sequence[Alias]) -> _Plan:
    """With the likest earlier file of the same stock, if there is one."""
    flags, plain = request.description, _Plan(request, grids, request.description)
    if request.recipe or flags.columns:
        return plain
    headings: dict[int | None, list[str]] = {}
    ranked = []
    for earlier in request.earlier:
        rows = flags.header_rows or (earlier.recipe.flags.header_rows if earlier.recipe.flags else None)
        if rows not in headings:
            headings[rows] = headings_in(grids, rows)
        found = _headings_under(earlier, grids) or headings[rows]
        if score := likeness(earlier, found, request.path.name):
            ranked.append((score, earlier, found))
    tried: list[tuple[Description | Recipe, frozenset[str] | None]] = []
    for _, earlier, found in sorted(ranked, key=lambda entry: -entry[0]):
        plan = _inheriting(plain, earlier, found)
        if plan is None:
            continue
        if plan.flags.stock and not any(
            rule.key == "stock" for table in earlier.recipe.table for rule in table.columns
        ):
            with suppress(ValueError):
                if Names(aliases).stock(plan.flags.stock, plan.flags.species) in earlier.stock_ids:
                    return plan
            if all(
                table.stock and not any(rule.species or rule.key == "species" for rule in table.columns)
                for table in earlier.recipe.table
            ):
                continue
        how = plan.written or plan.flags
        if not (known := [stocks for other, stocks in tried if other == how]):
            tried.append((how, _stocks_of(plan, aliases)))
            known = [tried[-1][1]]
        if (known[0] or _stocks_named(grids, earlier)) & earlier.stock_ids:
            return plan
    return plain


def _headings_under(earlier: Earlier, grids: Sequence[Grid]) -> list[str]:
    """A written recipe may head its tables as no proposal would, so its own headings are looked for."""
    if earlier.recipe.flags is None and not follow(grids, earlier.recipe, Description()).problems:
        return earlier.headings
    return []


def _stocks_of(plan: _Plan, aliases: Sequence[Alias]) -> frozenset[str] | None:
    try:
        return _read(plan, Names(aliases)).stock_ids
    except InputError:
        return None


def _stocks_named(grids: Sequence[Grid], earlier: Earlier) -> frozenset[str]:
    """The earlier stocks whose river a file that cannot be read names, in a cell or as a sheet."""
    texts = {text for grid in grids for row in (*grid.rows, [grid.sheet or ""]) for text in row if text[:1].isalpha()}
    words = {word for text in texts for word in text.lower().replace("_", " ").split()[:1]}
    return frozenset(stock_id for stock_id in earlier.stock_ids if stock_id.partition("-")[0] in words)


def _inheriting(plain: _Plan, earlier: Earlier, headings: Sequence[str]) -> _Plan | None:
    request, before, said = plain.request, earlier.recipe, plain.flags
    name, notes = request.path.name, []
    if before.flags is None:
        if said.layout or said.column_choices or said.header_rows:
            return None
        # A file that names no stock may be any river's, so the recipe's own stock is not lent.
        tables = [
            t if t.sheet and len(before.table) > 1 else msgspec.structs.replace(t, stock=None) for t in before.table
        ]
        lent = replace(earlier, recipe=msgspec.structs.replace(before, table=tuple(tables)))
        return replace(plain, earlier=lent, notes=(f"{name} is read by the recipe of {earlier.source_id}.",))
    grids = plain.grids
    others = tuple(str(grid.sheet) for grid in grids if grid.sheet != before.sheet)
    # A sheet with a year in its name may be the new season's.
    if before.sheet and len(others) < len(grids) and not any(re.search(r"(19|20)\d\d", name) for name in others):
        said = msgspec.structs.replace(said, skip_sheets=said.skip_sheets or others)
    flags = inherited(said, earlier, headings, [grid.sheet for grid in grids])
    if flags != plain.flags:
        new = {
            f: getattr(flags, f) for f in Description.__struct_fields__ if getattr(flags, f) != getattr(plain.flags, f)
        }
        notes.append(f"{name} is read as {earlier.source_id} was, with {as_words(Description(**new))}.")
    if (changes := changes_since(earlier, headings)) and len(grids) == 1:
        notes.append(f"The columns of {name} have changed since {earlier.source_id} ({changes}).")
    is_unit_in_doubt = flags.unit not in (said.unit, 1) and bool(changes or units_spoken_of(grids) - {flags.unit})
    return _Plan(request, grids, flags, earlier, tuple(notes), is_unit_in_doubt)


def _read(plan: _Plan, names: Names) -> FileReading:
    proposal = plan.proposal()
    problems, readings = proposal.problems, []
    for found in proposal.tables:
        with gathering(problems):
            reading = apply_recipe(found.grid, found.recipe, names)
            notes = tuple(dict.fromkeys((*found.notes, *reading.notes)))
            readings.append(replace(reading, notes=notes, table_ref=plan.request.table_ref))
    if problems := list(dict.fromkeys(problems or clashes(readings))):
        error = ReadingError(problems)
        error.draft = as_toml(Recipe(table=tuple(proposal.drafts))) if proposal.drafts else None
        raise error
    if not readings:
        raise no_data(plan.grids[0])
    return _file(plan, proposal, readings, plan.grids[0].content)


def _file(plan: _Plan, proposal: Proposal, readings: list[Reading], content: bytes | None) -> FileReading:
    recipe = Recipe(
        set_aside=tuple(proposal.set_aside),
        sheet=plan.request.sheet,
        flags=None if plan.written else plan.flags,
        table=tuple(found.recipe for found in proposal.tables),
    )
    notes = [*(note for grid in plan.grids for note in grid.notes), *plan.notes, *proposal.notes]
    name = plan.request.path.name
    return FileReading(name, recipe, readings, notes, content, frozenset(proposal.set_aside_headings), plan.grids)


def _asked(plan: _Plan, error: InputError, aliases: Sequence[Alias]) -> ReadingError:
    known: dict[str, list[Problem]] = {}

    def trial(keywords: Mapping[str, Any]) -> list[Problem]:
        if (key := repr(keywords)) not in known:
            more = {name: value for name, value in keywords.items() if name != "sheet"}
            grids = [grid for grid in plan.grids if grid.sheet == keywords.get("sheet", grid.sheet)]
            known[key] = []
            with gathering(known[key]):
                request = replace(plan.request, description=with_keywords(plan.request.description, more))
                _read(
                    replace(plan, request=request, grids=grids, flags=with_keywords(plan.flags, more)), Names(aliases)
                )
        return known[key]

    sheets = [grid.sheet for grid in plan.grids if grid.sheet not in plan.flags.skip_sheets]
    problems = with_tried_choices(problems_of(error), trial, sheets)
    hidden = [
        f"{grid.place} is hidden in the workbook." for grid in plan.grids if grid.is_hidden and grid.sheet in sheets
    ]
    asked = ReadingError(problems)
    for note in (*plan.notes, *hidden[:3]):
        asked = asked.with_note(f"Note: {note}")
    asked.grids, asked.draft = tuple(plan.grids), getattr(error, "draft", None)
    return asked
