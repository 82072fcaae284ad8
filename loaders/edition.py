"""The general reader: the files of one source, read into one set of tidy frames."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from broodbook.common.terms import STATED_TOTAL
from broodbook.errors import InputError
from broodbook.loaders.detect.layouts import Meanings, columns_headed
from broodbook.loaders.detect.sheets import Recognised, recognise_file, recognise_printed
from broodbook.loaders.files.grid import Grid, read_grids
from broodbook.loaders.names import Alias, Names
from broodbook.loaders.observations import KEY, OBSERVATION, PRINTED, describe_key
from broodbook.loaders.problems import gathering, refuse_any
from broodbook.loaders.recipes.rules import Description
from broodbook.loaders.tidy.fish import FISH_LAYOUT, grid_texts, read_fish, without_cells
from broodbook.loaders.tidy.fish_files import read_large
from broodbook.loaders.tidy.subtotals import with_subtotals
from broodbook.loaders.tidy.table import Table
from broodbook.loaders.tidy.values import tidy


@dataclass(frozen=True)
class Request:
    """A file to read, and how."""

    path: Path
    description: Description
    sheet: str | None = None
    table_ref: str | None = None


@dataclass(frozen=True)
class Reading:
    """How one table was understood."""

    table: Table
    layout: str
    meanings: Meanings
    table_ref: str | None
    notes: tuple[str, ...] = ()
    fish: pl.DataFrame | None = None


@dataclass(frozen=True)
class Edition:
    """Everything read for one source. In the frames, `file_id` is a position in `readings`."""

    readings: list[Reading]
    observations: pl.DataFrame
    printed: pl.DataFrame
    names: Names
    notes: tuple[str, ...] = ()

    @property
    def fish(self) -> dict[int, pl.DataFrame]:
        """Sampled fish by `file_id`. A table given twice counts once."""
        found: dict[int, pl.DataFrame] = {}
        tables = [(reading.table.grid.checksum, reading.table.grid.sheet) for reading in self.readings]
        for position, reading in enumerate(self.readings):
            twins = (rows for earlier, rows in found.items() if tables[earlier] == tables[position])
            if reading.fish is not None and not any(map(reading.fish.equals, twins)):
                found[position] = reading.fish
        return found


def read_edition(requests: Sequence[Request], aliases: Iterable[Alias] = ()) -> Edition:
    """Read files that belong together. Anything that cannot be read refuses them all."""
    names = Names(aliases)
    readings: list[Reading] = []
    notes: list[str] = []
    problems: list[str] = []
    observations, printed = [OBSERVATION.to_frame()], [PRINTED.to_frame()]
    for request in requests:
        tables: list[Recognised] = []
        with gathering(problems):
            if request.sheet is None and (large := read_large(request.path, request.description, names)):
                table = without_cells(large.table)
                readings.append(Reading(table, FISH_LAYOUT, large.meanings, None, tuple(large.notes), large.fish))
                continue
            tables, file_notes = _tables(request, problems)
            notes += file_notes
        for found in tables:
            with gathering(problems):
                reading, inputs, results = _read_table(found, request.table_ref, names)
                file_id, table_ref = pl.lit(len(readings), pl.Int32), pl.lit(request.table_ref, pl.String)
                observations.append(inputs.with_columns(file_id=file_id))
                printed.append(results.with_columns(file_id=file_id, table_ref=table_ref))
                readings.append(reading)
    refuse_any(problems)
    _refuse_unused_choices(requests, [reading.table for reading in readings])
    grids = [reading.table.grid for reading in readings]
    return Edition(readings, _one_row_a_key(pl.concat(observations), grids), pl.concat(printed), names, tuple(notes))


def _tables(request: Request, problems: list[str]) -> tuple[list[Recognised], list[str]]:
    description = request.description
    grids = read_grids(request.path, request.sheet, description.encoding, description.delimiter)
    if request.table_ref or description.rows:
        return [recognise_printed(grid, description) for grid in grids], []
    return recognise_file(grids, description, problems)


def _read_table(found: Recognised, table_ref: str | None, names: Names) -> tuple[Reading, pl.DataFrame, pl.DataFrame]:
    """How a table was understood, its inputs and its printed results."""
    table, meanings = found.table, found.meanings
    if found.layout == FISH_LAYOUT:
        fish, more = read_fish(grid_texts(table, meanings), table, meanings, found.description, names)
        reading = Reading(without_cells(table), found.layout, meanings, None, (*found.notes, *more), fish)
        return reading, OBSERVATION.to_frame(), PRINTED.to_frame()
    inputs, results = tidy(table, meanings, found.description, names)
    if inputs["value"].count() == 0 and results.is_empty():
        raise InputError(f"{table.grid.place} has headings but no values. Fill it in, or leave the file out.")
    notes: list[str] = []
    if not (table_ref or found.description.columns):  # whoever describes a table says what its sums are
        inputs, meanings, notes = with_subtotals(table, meanings, found.description, inputs)
    return Reading(table, found.layout, meanings, table_ref, (*found.notes, *notes)), inputs, results


def _refuse_unused_choices(requests: Sequence[Request], tables: Sequence[Table]) -> None:
    """A misspelt heading would leave its column with the guess that the user meant to overrule."""
    headings = dict.fromkeys(f'"{" ".join(heading)}"' for table in tables for heading in table.headings if heading)
    refuse_any(
        f'--column names "{wanted}", but no table that was read has that heading. Give one of: {", ".join(headings)}.'
        for request in requests
        for wanted in request.description.column_choices
        if not any(columns_headed(table, wanted) for table in tables)
    )


def _one_row_a_key(observations: pl.DataFrame, grids: Sequence[Grid]) -> pl.DataFrame:
    """A value given twice is kept once; two different values for one key are refused.

    Tables may each state a total of their own columns, and of those the first is kept.
    """
    figures = observations.drop_nulls("value").filter(pl.col("statistic") != STATED_TOTAL)
    clashes = figures.filter(pl.col("value").n_unique().over(KEY) > 1)
    refuse_any(
        f"{describe_key(cells.row(0, named=True))} has different values: "
        + "; ".join(
            f"{value:,.10g} in {grids[file_id].address(row - 1, column - 1)}"
            for value, file_id, row, column in cells.select("value", "file_id", "row_number", "column_number")
            .unique("value", maintain_order=True)
            .head(3)
            .rows()
        )
        + ". Keep one, or load different editions as separate sources."
        for cells in clashes.partition_by(KEY)
    )
    return first_value_a_key(observations)


def first_value_a_key(observations: pl.DataFrame) -> pl.DataFrame:
    """The first row of each key that has a value, or else its first blank. A blank never hides a value."""
    ranked = observations.sort(pl.col("value").is_null(), maintain_order=True)
    return ranked.unique(KEY, keep="first", maintain_order=True).sort("file_id", "row_number", "column_number")
