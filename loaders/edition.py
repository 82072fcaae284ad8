"""The general reader: the files of one source, read into one set of tidy frames."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import polars as pl

from broodbook.errors import InputError
from broodbook.loaders.clashes import clashes, inputs_of
from broodbook.loaders.names import Alias, Names
from broodbook.loaders.observations import KEY, PRINTED
from broodbook.loaders.problems import ReadingError, joined, problems_of, refuse_any
from broodbook.loaders.reading import FileReading, read_file
from broodbook.loaders.request import Request as Request
from broodbook.loaders.tidy.applying import Reading as Reading
from broodbook.loaders.tidy.table import columns_headed


@dataclass(frozen=True)
class Edition:
    """Everything read for one source. In the frames, `file_id` is a position in `readings`."""

    readings: list[Reading]
    observations: pl.DataFrame
    printed: pl.DataFrame
    names: Names
    notes: tuple[str, ...] = ()
    files: tuple[FileReading, ...] = ()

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
    aliases = list(aliases)
    names = Names(aliases)
    files: list[FileReading] = []
    failures: list[ReadingError] = []
    for request in requests:
        try:
            files.append(read_file(request, names, aliases))
        except InputError as error:
            failures.append(error if isinstance(error, ReadingError) else ReadingError(problems_of(error)))
    if failures:
        raise joined(failures)
    readings = [reading for file in files for reading in file.readings]
    _refuse_unused_choices(requests, files)
    printed = [
        reading.printed.with_columns(file_id=pl.lit(file_id, pl.Int32), table_ref=pl.lit(reading.table_ref, pl.String))
        for file_id, reading in enumerate(readings)
    ]
    if len(files) > 1:
        refuse_any(clashes(readings))
    notes = tuple(note for file in files for note in file.notes)
    observations = first_value_a_key(inputs_of(readings))
    return Edition(readings, observations, pl.concat([PRINTED.to_frame(), *printed]), names, notes, tuple(files))


def _refuse_unused_choices(requests: Sequence[Request], files: Sequence[FileReading]) -> None:
    """A misspelt heading would leave its column with the guess that the user meant to overrule."""
    tables = [reading.table for file in files for reading in file.readings]
    headings = dict.fromkeys(f'"{" ".join(heading)}"' for table in tables for heading in table.headings if heading)
    refuse_any(
        f'--column names "{wanted}", but no table that was read has that heading. Give one of: {", ".join(headings)}.'
        for request in requests
        for wanted in request.description.column_choices
        if not any(columns_headed(table.headings, wanted) for table in tables)
        and not any(wanted in file.set_aside_headings for file in files)
    )


def first_value_a_key(observations: pl.DataFrame) -> pl.DataFrame:
    """The first row of each key that has a value, or else its first blank. A blank never hides a value."""
    ranked = observations.sort(pl.col("value").is_null(), maintain_order=True)
    return ranked.unique(KEY, keep="first", maintain_order=True).sort("file_id", "row_number", "column_number")
