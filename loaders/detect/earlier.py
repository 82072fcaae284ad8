"""The recipe of a stock's earlier file, and what the next file of that shape takes from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

import msgspec

from broodbook.common.terms import COMPOSITION
from broodbook.errors import InputError
from broodbook.loaders.cells.headings import plain
from broodbook.loaders.detect import evidence as e
from broodbook.loaders.detect.blocks import find_blocks
from broodbook.loaders.detect.locating import locate, shape_of
from broodbook.loaders.detect.meanings import Found
from broodbook.loaders.files.grid import Grid
from broodbook.loaders.recipes.recipe import Recipe, TableRecipe
from broodbook.loaders.recipes.rules import Description
from broodbook.loaders.tidy.finding import bind, find_table
from broodbook.loaders.tidy.table import Table

# With fewer rows than this, values prove little, and the earlier reading of the same headings stands.
_FEWEST_ROWS_FOR_PROOF = 6
_OF_THE_SHAPE = ("layout", "unit", "ages", "missing", "repeats", "species", "minutes", "direction")
_OF_THE_TEXT = ("date_order", "decimal", "header_rows")


@dataclass(frozen=True)
class Earlier:
    source_id: str
    stock_ids: frozenset[str]
    recipe: Recipe

    @property
    def headings(self) -> list[str]:
        return [rule.heading for table in self.recipe.table for rule in table.columns if rule.heading]


def headings_in(grids: Sequence[Grid], header_rows: int | None) -> list[str]:
    flags = Description(header_rows=header_rows)
    blocks = [(grid, block) for grid in grids for block in find_blocks(grid, header_rows) if block.header]
    tables = (find_table(grid, locate(grid, block, flags, is_alone=True)) for grid, block in blocks)
    return [" ".join(heading) for table in tables for heading in table.headings if heading]


def likeness(earlier: Earlier, headings: Sequence[str], file_name: str) -> float:
    """1 for the same headings, and 0 for a file without the earlier figures or of another subject."""
    old, new = shape_of(earlier.headings), shape_of(headings)
    rules = [rule for table in earlier.recipe.table for rule in table.columns]
    figures = shape_of([rule.heading for rule in rules if rule.holds == "values" and not rule.key])
    subjects = [e.subjects_in(PurePath(name or "").stem) for name in (earlier.recipe.table[0].file, file_name)]
    if not figures & new or (all(subjects) and not subjects[0] & subjects[1]):
        return 0
    shared = len(old & new)
    return shared / len(old | new) if 2 * shared > min(len(old), len(new)) else 0


def changes_since(earlier: Earlier, headings: Sequence[str]) -> str:
    """Words for the headings that are new or gone, or none."""
    old, new = shape_of(earlier.headings), shape_of(headings)
    lists = {
        "new": [text for text in headings if not shape_of([text]) <= old],
        "gone": [text for text in earlier.headings if not shape_of([text]) <= new],
    }
    quoted = {word: ", ".join(f'"{text}"' for text in list(dict.fromkeys(texts))[:8]) for word, texts in lists.items()}
    return "; ".join(f"{word}: {names}" for word, names in quoted.items() if names)


def inherited(
    flags: Description, earlier: Earlier, headings: Sequence[str], sheets: Sequence[str | None]
) -> Description:
    """What the user said of the earlier file, wherever they have said nothing of this one."""
    before = earlier.recipe.flags or Description()
    names = [*_OF_THE_SHAPE, *_OF_THE_TEXT, *(() if flags.site or flags.method else ("site", "method"))]
    kept = {name: getattr(before, name) for name in names if not getattr(flags, name)}
    if "-" in (flags.stock or ""):  # the id has the species
        kept.pop("species", None)
    here, given = {plain(text) for text in headings}, {plain(text) for text in flags.column_choices}
    taken = set(flags.column_choices.values()) - {"ignore"}
    choices = {
        name: meaning
        for name, meaning in before.column_choices.items()
        if any(text == plain(name) or text.endswith(f" {plain(name)}") for text in here)
        and plain(name) not in given
        and meaning not in taken
    }
    skipped = flags.skip_sheets or tuple(sheet for sheet in before.skip_sheets if sheet in sheets and len(sheets) > 1)
    return msgspec.structs.replace(flags, **kept, column_choices=choices | flags.column_choices, skip_sheets=skipped)


def as_before(
    table: Table, recipe: TableRecipe, fresh: Found | InputError, earlier: Earlier | None
) -> tuple[Found, TableRecipe]:
    """The fresh reading, unless an earlier table had the same headings and this one is too short to prove another."""
    headings = sorted(" ".join(heading) for heading in table.headings if heading)
    same = [
        old
        for old in (earlier.recipe.table if earlier else ())
        if sorted(rule.heading for rule in old.columns if rule.heading) == headings
    ]
    old = next((old for old in same if old.sheet == recipe.sheet), same[0] if same else None)
    is_short = len(table.body) < _FEWEST_ROWS_FOR_PROOF
    if old is None or earlier is None or not (is_short or isinstance(fresh, InputError)):
        if isinstance(fresh, InputError):
            raise fresh
        if old and earlier and old.layout != fresh.layout:
            fresh.notes.append(
                f"The same headings were read as {old.layout} in {earlier.source_id}, but these values differ."
            )
        return fresh, recipe
    meanings = bind(table, old.columns)
    shares = [at for at, rule in enumerate(meanings) if rule and rule.age_class and table.numbers(at)]
    are_shares = bool(shares) and all(max(table.numbers(at).values()) <= 1 for at in shares) and recipe.unit is None
    if are_shares and not any(rule and rule.quantity in COMPOSITION.values() for rule in meanings):
        return as_before(table, recipe, fresh, None)
    settled = {name: getattr(recipe, name) or getattr(old, name) for name in ("date_order", "repeats", "method")}
    return Found(str(old.layout), meanings, []), msgspec.structs.replace(recipe, **settled)
