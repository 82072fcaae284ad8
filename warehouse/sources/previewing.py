"""What a load would make of some files, and how they differ from the last edition. Nothing is stored or checked."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from broodbook.errors import InputError
from broodbook.expectations.revisions.comparison import compare
from broodbook.loaders.corrections import apply_corrections
from broodbook.loaders.edition import Edition, Request
from broodbook.loaders.files.grid import Grid
from broodbook.loaders.observations import KEY
from broodbook.loaders.problems import Problem, problems_of
from broodbook.loaders.recipes.flags import describe_file
from broodbook.loaders.recipes.recipe import Recipe, TableRecipe, as_toml
from broodbook.loaders.reference import read_reference
from broodbook.loaders.tidy.applying import Reading
from broodbook.sources import editing
from broodbook.sources.editing import ColumnChange, HowToRead, TableChange
from broodbook.sources.lasting_corrections import as_records, lasting_corrections
from broodbook.sources.loading import read_files
from broodbook.sources.preview import read_contents, read_notes
from broodbook.sources.revisions import beside_last_editions
from broodbook.sources.sheets import ColumnView, SheetView, sheet_views
from broodbook.sql.database import Database
from broodbook.storage.lookup import LOADED_STOCKS

_NOT_READING = ("sheet", "source", "extends", "clear_blanks", "keep_corrections")
_NOT_WITH_A_RECIPE = ("layout", "columns", "header_rows")


@dataclass(frozen=True)
class Difference:
    """The new files against one earlier source. `cells` and `patterns` are as in `DiffReport`, the largest first.

    `lacking` counts the earlier source's values, of the same stocks and kinds, that the new files do not have.
    """

    source_id: str
    cells: pl.DataFrame
    patterns: pl.DataFrame
    lacking: int


@dataclass(frozen=True)
class Preview:
    """`how` is the reading that is shown. With any `problems` the files cannot be loaded, and `contents` is empty.

    `recipe` is the whole reading as TOML, and `meanings` are those that a column can be given, with descriptions.
    `lasting_corrections` are the values that were corrected before, and that these files still have.
    """

    how: HowToRead
    sheets: list[SheetView]
    problems: list[Problem]
    recipe: str
    meanings: dict[str, str] = field(default_factory=editing.meanings)
    notes: tuple[str, ...] = ()
    contents: pl.DataFrame = field(default_factory=pl.DataFrame)
    new_stocks: tuple[str, ...] = ()
    differences: tuple[Difference, ...] = ()
    lasting_corrections: pl.DataFrame = field(default_factory=pl.DataFrame)


@dataclass(frozen=True)
class _Attempt:
    how: HowToRead
    grids: list[Grid]
    tables: list[TableRecipe]
    problems: list[Problem]
    edition: Edition | None

    @property
    def is_by_recipe(self) -> bool:
        return bool(self.how.recipe or (self.edition and any(file.recipe.flags is None for file in self.edition.files)))

    def sheets(self) -> list[SheetView]:
        readings: Sequence[Reading] = self.edition.readings if self.edition else ()
        return sheet_views(self.grids, self.tables, readings)

    def column(self, change: ColumnChange) -> ColumnView | None:
        tables = (table for sheet in self.sheets() for table in sheet.tables if table.number == change.table)
        return next(
            (column for table in tables for column in table.columns if column.position == change.position), None
        )


def preview(
    database: Database, paths: Sequence[Path], how: HowToRead, change: ColumnChange | TableChange | None
) -> Preview:
    attempt = _read(database, paths, how)
    if isinstance(change, ColumnChange):
        attempt = _by_keyword(database, paths, attempt, change) or _by_recipe(database, paths, attempt, change)
    elif change is not None:
        attempt = _by_recipe(database, paths, attempt, change)
    recipe = as_toml(Recipe(table=tuple(attempt.tables))) if attempt.tables else ""
    shown = Preview(attempt.how, attempt.sheets(), attempt.problems, recipe)
    if (edition := attempt.edition) is None:
        return shown
    stock_ids = {stock_id for file in edition.files for stock_id in file.stock_ids}
    known, lasting = database.column(LOADED_STOCKS), lasting_corrections(database, edition)
    contents = read_contents(edition)
    if lasting.height and attempt.how.keywords.get("keep_corrections"):
        corrected, _ = apply_corrections(
            edition.observations.with_columns(correction_id=None), as_records(lasting), edition.names, 1
        )
        edition = replace(edition, observations=corrected.drop("correction_id"))
    return replace(
        shown,
        notes=tuple(read_notes(edition, ())["note"].unique(maintain_order=True)),
        contents=contents,
        lasting_corrections=lasting,
        new_stocks=tuple(sorted(stock_ids - set(known))),
        differences=tuple(_differences(database, edition, attempt.how) if stock_ids & set(known) else ()),
    )


def _read(database: Database, paths: Sequence[Path], how: HowToRead) -> _Attempt:
    given = Recipe(table=editing.tables_in(how.recipe)) if how.recipe else None
    flags = describe_file(**{name: value for name, value in how.keywords.items() if name not in _NOT_READING})
    requests = [Request(path, flags, how.keywords.get("sheet"), recipe=given) for path in paths]
    try:
        edition = read_files(database, requests, how.keywords.get("extends"))
    except InputError as error:
        if len(paths) > 1:  # a refusal has the draft of one file only
            each = [_read(database, [path], how) for path in paths]
            tables = [table for own in each for table in own.tables]
            return _Attempt(how, [grid for own in each for grid in own.grids], tables, problems_of(error), None)
        grids = list(getattr(error, "grids", ()))
        drafts = editing.tables_in(getattr(error, "draft", None) or how.recipe)
        places = {(grid.file_name, grid.sheet) for grid in grids}
        return _Attempt(how, grids, [t for t in drafts if (t.file, t.sheet) in places], problems_of(error), None)
    grids = [grid for file in edition.files for grid in file.grids]
    return _Attempt(how, grids, [table for file in edition.files for table in file.recipe.table], [], edition)


def _by_keyword(database: Database, paths: Sequence[Path], before: _Attempt, change: ColumnChange) -> _Attempt | None:
    """A keyword leaves the reader free to prove the other columns, and to ask about them."""
    column = before.column(change)
    if column is None:
        raise InputError("That column is no longer in the table. Choose it again.")
    word = editing.COLUMN_WORDS.get(change.meaning)
    if before.is_by_recipe or change.and_its_like or not (word and column.heading) or change.meaning == column.meaning:
        return None
    others = [other for sheet in before.sheets() for table in sheet.tables for other in table.columns]
    if sum(other.heading == column.heading for other in others) > 1:
        return None
    after = _read(database, paths, before.how.adding({"columns": {column.heading: word}}))
    found = after.column(change)
    return after if found and (found.heading, found.meaning) == (column.heading, change.meaning) else None


def _by_recipe(
    database: Database, paths: Sequence[Path], before: _Attempt, change: ColumnChange | TableChange
) -> _Attempt:
    tables, dropped = list(before.tables), list(_NOT_WITH_A_RECIPE)
    if change.table is not None and not 0 <= change.table < len(tables):
        raise InputError("That table is no longer in the reading. Choose it again.")
    if isinstance(change, ColumnChange):
        old = tables[change.table]
        tables[change.table] = editing.with_column(editing.grid_of(before.grids, old), old, change)
        dropped += ["units"] if change.unit is not None else []
    elif change.table is None:
        grid = before.grids[change.sheet]
        tables.append(
            editing.with_fields(grid, TableRecipe(file=grid.file_name, sheet=grid.sheet), change.fields or {})
        )
        dropped.append("skip_sheets")
    elif change.fields is None:
        del tables[change.table]
        if not tables:
            raise InputError("This is the only table, so leaving it out would load nothing.")
    else:
        old = tables[change.table]
        tables[change.table] = new = editing.with_fields(editing.grid_of(before.grids, old), old, change.fields)
        dropped += [name for name in ("stock", "missing") if getattr(new, name) != getattr(old, name)]
    keywords = {name: value for name, value in before.how.keywords.items() if name not in dropped}
    after = _read(database, paths, HowToRead(keywords, as_toml(Recipe(table=tuple(tables))), before.how.passed_over))
    if before.how.recipe:
        return after
    asked = [problem for problem in before.problems if problem.choices and problem not in after.problems]
    return replace(after, how=replace(after.how, passed_over=tuple(f"{p.place}{p.cause}" for p in asked)))


def _differences(database: Database, edition: Edition, how: HowToRead) -> Iterator[Difference]:
    kinds = {name: quantity.kind for name, quantity in read_reference().quantity.items()}
    new = edition.observations.with_columns(kind=pl.col("quantity").replace_strict(kinds, return_dtype=pl.String))
    extends = how.keywords.get("extends")
    for old_id, before, after in beside_last_editions(database, new, "", extends):
        lacking = before.drop_nulls("value").join(after, on=KEY, how="anti", nulls_equal=True)
        if extends == old_id:  # what the files do not replace is carried over
            valued = after.drop_nulls("value")
            kept = before.join(valued, on=KEY, how="anti", nulls_equal=True)
            after, lacking = pl.concat([valued, kept], how="diagonal_relaxed"), lacking.clear()
        comparison = compare(before, after, may_be_partial=True)
        size = pl.col("relative_change").abs()
        cells = comparison.cells.sort(pl.col("change") == "added", -size, nulls_last=True, maintain_order=True)
        yield Difference(old_id, cells, comparison.patterns, lacking.height)
