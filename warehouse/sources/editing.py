"""How a click changes the reading of a file: as one more keyword where that will do, and else in its recipe."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import msgspec

from broodbook.common.records import to_record
from broodbook.loaders.files.grid import Grid
from broodbook.loaders.observations import OWN_RIVER
from broodbook.loaders.recipes.recipe import Recipe, TableRecipe
from broodbook.loaders.recipes.rules import Rule
from broodbook.loaders.reference import read_reference
from broodbook.loaders.tidy.finding import as_rules
from broodbook.sources.sheets import LEFT_OUT, counts_fish, details_of, located, meaning_of

# What `--column` calls the meanings that need no further word.
COLUMN_WORDS = {
    LEFT_OUT: "ignore",
    "key:year": "year",
    "key:date": "date",
    "key:stock": "stock",
    "key:species": "species",
    "escapement": "escapement",
    "harvest": "harvest",
    "total_run": "run",
    "recruits": "recruits",
}
KEYS = ("year", "date", "month", "day", "week", "stock", "species", "site", "method", "fishery", "age_class", "sex")
_AGE = re.compile(r"\d\.\d\+?|(?<![\d.])\d\+?$")


@dataclass(frozen=True)
class HowToRead:
    """`keywords` are those of `Warehouse.load`, and `recipe` is the text of its recipe file, if it needs one.

    `passed_over` are the reader's questions that were open when the recipe took over. It follows a recipe without
    asking.
    """

    keywords: Mapping[str, Any] = field(default_factory=dict)
    recipe: str | None = None
    passed_over: tuple[str, ...] = ()

    def adding(self, keywords: Mapping[str, Any]) -> "HowToRead":
        """With a choice's keywords. Columns, missing codes and skipped sheets add to those that are there."""
        merged = dict(self.keywords)
        for name, value in keywords.items():
            if isinstance(value, Mapping):
                value = {**merged.get(name, {}), **value}
            elif isinstance(value, list | tuple):
                value = list(dict.fromkeys([*merged.get(name, ()), *value]))
            merged[name] = value
        return HowToRead(merged, self.recipe, self.passed_over)


@dataclass(frozen=True)
class ColumnChange:
    """A new meaning for one column of a table, in the terms of `ColumnView`. What is None or absent stays as it is.

    With `and_its_like`, the table's other columns of the same meaning get the new meaning and unit too.
    """

    table: int
    position: int
    meaning: str
    statistic: str | None = None
    details: Mapping[str, str] = field(default_factory=dict)
    unit: float | None = None
    and_its_like: bool = False


@dataclass(frozen=True)
class TableChange:
    """New values for the fields of a table's recipe, such as `cells` or `missing`. With no `fields`, it is left out.

    With no `table`, a new one is read from the sheet at the position `sheet`.
    """

    table: int | None
    fields: Mapping[str, Any] | None
    sheet: int = 0


def meanings() -> dict[str, str]:
    """Every meaning that a column can be given, with its description."""
    quantities = {name: quantity.description for name, quantity in read_reference().quantity.items()}
    keys = {f"key:{key}": f"Each row's {key.replace('_', ' ')}." for key in KEYS}
    return {LEFT_OUT: "The column is not loaded."} | keys | quantities


def tables_in(recipe: str | None) -> tuple[TableRecipe, ...]:
    return to_record(tomllib.loads(recipe), Recipe, "The recipe").table if recipe else ()


def with_column(grid: Grid, recipe: TableRecipe, change: ColumnChange) -> TableRecipe:
    table, rules = located(grid, recipe)
    if change.unit is not None and recipe.unit:  # the table's unit would overrule the column's
        rules = [rule and msgspec.structs.replace(rule, unit=recipe.unit) for rule in rules]
        recipe = msgspec.structs.replace(recipe, unit=None)
    old = rules[change.position]
    keys = {rule.key for at, rule in enumerate(rules) if rule and at != change.position}
    for at in table.columns:
        own = rules[at]
        if at == change.position:
            rules[at] = _changed(own, table.heading(at), change, keys)
        elif (
            change.and_its_like and own and old and (meaning_of(own), own.statistic) == (meaning_of(old), old.statistic)
        ):
            rules[at] = _changed(own, table.heading(at), ColumnChange(0, at, change.meaning, unit=change.unit), keys)
    return msgspec.structs.replace(recipe, columns=as_rules(table, rules))


def _changed(old: Rule | None, heading: str, change: ColumnChange, keys: set[str | None]) -> Rule:
    old, meaning = old or Rule(holds="nothing"), change.meaning
    if meaning != meaning_of(old):
        if meaning == LEFT_OUT:
            return Rule(holds="nothing", is_chosen=True)
        if meaning.startswith("key:"):
            return to_record({"key": meaning.removeprefix("key:")}, Rule, "The column")
        kept = {name: getattr(old, name) for name in ("stock", "species", "year", "statistic", *details_of(meaning))}
        old = Rule(quantity=meaning, unit=old.unit if counts_fish(meaning) else 1, **kept)
    given: dict[str, Any] = {
        name: change.details[name] or None for name in details_of(meaning) if name in change.details
    }
    if change.statistic is not None:
        given["statistic"] = None if change.statistic == "value" else change.statistic
    if change.unit is not None:
        given["unit"] = change.unit
    rule = msgspec.structs.replace(old, **given)
    return msgspec.structs.replace(rule, **_needed(rule, heading, keys))


def _needed(rule: Rule, heading: str, keys: set[str | None]) -> dict[str, Any]:
    """A first value for each detail that the quantity cannot do without. It is shown, and can be changed."""
    quantity = read_reference().quantity.get(rule.quantity or "")
    age = _AGE.search(heading)
    first = {"age_class": age and age[0], "fishery": "all", "site": OWN_RIVER, "series": heading}
    needs = quantity.needs if quantity else ()
    return {name: first[name] for name in needs if name in first and name not in keys and not getattr(rule, name)}


def with_fields(grid: Grid, recipe: TableRecipe, fields: Mapping[str, Any]) -> TableRecipe:
    """Where the table is moved or resized, each column that stays in it keeps its meaning."""
    changed = to_record(msgspec.to_builtins(recipe) | dict(fields), TableRecipe, "The table")
    if (changed.cells, changed.heading_rows) == (recipe.cells, recipe.heading_rows):
        return changed
    _, rules = located(grid, recipe)
    changed = msgspec.structs.replace(changed, title=None, until=None, columns=())
    table, _ = located(grid, changed)
    kept = [rules[at] if at < len(rules) and at in table.columns else None for at in range(len(table.headings))]
    return msgspec.structs.replace(changed, columns=as_rules(table, kept))


def grid_of(grids: Sequence[Grid], table: TableRecipe) -> Grid:
    return next(grid for grid in grids if (grid.file_name, grid.sheet) == (table.file, table.sheet))
