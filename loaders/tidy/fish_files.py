"""Large files of sampled fish, read by column in place of cell by cell.

This takes Parquet, and UTF-8 text with commas or tabs whose first line is its header. The grid reads the rest.
"""

import csv
import hashlib
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from broodbook.errors import InputError
from broodbook.loaders.detect.layouts import Meanings, recognise
from broodbook.loaders.files.grid import Grid
from broodbook.loaders.names import Names
from broodbook.loaders.recipes.rules import Description
from broodbook.loaders.tidy.fish import FISH_LAYOUT, as_texts, read_fish
from broodbook.loaders.tidy.table import Table

SMALL_BYTES = 100_000
MOST_BYTES = 4_000_000_000
_SECOND_TRY_BYTES = 5_000_000
_HEAD_ROWS = 200


@dataclass(frozen=True)
class FishFile:
    table: Table
    meanings: Meanings
    notes: list[str]
    fish: pl.DataFrame


def read_large(path: Path, description: Description, names: Names) -> FishFile | None:
    """The file's fish, or None where the grid should read it."""
    if description.header_rows not in (None, 1) or description.decimal or description.encoding or description.delimiter:
        return None
    try:
        size, is_parquet = path.stat().st_size, path.suffix.lower() == ".parquet"
        if not path.is_file() or (size < SMALL_BYTES and not is_parquet) or not (scanned := _scan(path)):
            return None
        header, rows = scanned
        head = rows.head(_HEAD_ROWS).select(pl.all().cast(pl.String).fill_null("")).collect().rows()
        grid = Grid(path.name, None, "", [[" ".join(cell.split()) for cell in row] for row in (header, *head)])
        table = Table(grid, [(cell,) if cell else () for cell in grid.rows[0]], list(range(1, len(grid.rows))))
        try:
            layout, meanings, notes = recognise(table, description)
        except InputError:
            return None
        if layout != FISH_LAYOUT or not head:
            return None
        if size > MOST_BYTES:
            raise InputError(f"{path.name} is over {MOST_BYTES / 1e9:g} GB. Split it by stock or by year.")
        numbered = rows.with_row_index("row_number", 2).select(pl.exclude("row_number"), "row_number")
        texts = as_texts(numbered, meanings)
        with path.open("rb") as file:
            checksum = hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, UnicodeDecodeError, csv.Error, pl.exceptions.PolarsError):
        return None
    try:
        fish, more = read_fish(texts, table, meanings, description, names)
    except InputError:
        if size < _SECOND_TRY_BYTES and not is_parquet:
            return None  # the grid knows notes, total rows and decimal commas
        raise
    return FishFile(replace(table, grid=replace(grid, checksum=checksum)), meanings, [*notes, *more], fish)


def _scan(path: Path) -> tuple[list[str], pl.LazyFrame] | None:
    """The header, and the rows below it with their columns numbered."""
    with path.open("rb") as file:
        start = file.readline(100_000)
    if start.startswith(b"PAR1"):
        rows = pl.scan_parquet(path, glob=False, hive_partitioning=False)
        header = rows.collect_schema().names()
        return header, rows.select(pl.nth(column).alias(str(column)) for column in range(len(header)))
    line = start.decode("utf-8-sig")
    if "\0" in line or line.count('"') % 2:
        return None
    separator = max(",\t", key=line.count)
    header = next(csv.reader([line], delimiter=separator), [])
    schema = dict.fromkeys(map(str, range(len(header))), pl.String)
    return header, pl.scan_csv(path, separator=separator, has_header=False, skip_lines=1, schema=schema, glob=False)
