"""Large files of sampled fish, read by column in place of cell by cell.

This takes Parquet, and UTF-8 text with commas or tabs whose first line is its header. The grid reads the rest.
"""

import csv
import hashlib
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from broodbook.errors import InputError
from broodbook.loaders.files.grid import Grid
from broodbook.loaders.names import Names
from broodbook.loaders.recipes.recipe import TableRecipe
from broodbook.loaders.recipes.rules import Description
from broodbook.loaders.tidy.applying import Reading, fish_reading
from broodbook.loaders.tidy.finding import bind, find_table
from broodbook.loaders.tidy.fish import FISH_LAYOUT, as_texts, read_fish

SMALL_BYTES = 100_000
MOST_BYTES = 4_000_000_000
_SECOND_TRY_BYTES = 5_000_000
_HEAD_ROWS = 200
_UNREADABLE = (OSError, UnicodeDecodeError, csv.Error, pl.exceptions.PolarsError)


@dataclass(frozen=True)
class LargeFile:
    """`head` is the header and the first rows, for a recipe to be proposed from. `rows` are all of them."""

    path: Path
    head: Grid
    rows: pl.LazyFrame


def open_large(path: Path, flags: Description) -> LargeFile | None:
    """None where the grid should read the file."""
    if flags.header_rows not in (None, 1) or flags.decimal or flags.encoding or flags.delimiter:
        return None
    try:
        is_small = path.stat().st_size < SMALL_BYTES and path.suffix.lower() != ".parquet"
        if not path.is_file() or is_small or not (scanned := _scan(path)):
            return None
        header, rows = scanned
        head = rows.head(_HEAD_ROWS).select(pl.all().cast(pl.String).fill_null("")).collect().rows()
    except _UNREADABLE:
        return None
    cells = [[" ".join(cell.split()) for cell in row] for row in (header, *head)]
    return LargeFile(path, Grid(path.name, None, "", cells), rows) if head else None


def read_large(file: LargeFile, recipe: TableRecipe, names: Names) -> Reading | None:
    """The file's fish, or None where the recipe needs more than this reader does."""
    picks_cells = recipe.keep or recipe.drop or recipe.missing or any(rule.fill_down for rule in recipe.columns)
    if recipe.layout != FISH_LAYOUT or picks_cells or (recipe.cells, recipe.heading_rows) != ("A1", 1):
        return None
    path, size = file.path, file.path.stat().st_size
    if size > MOST_BYTES:
        raise InputError(f"{path.name} is over {MOST_BYTES / 1e9:g} GB. Split it by stock or by year.")
    table = find_table(file.head, recipe)
    meanings = bind(table, recipe.columns)
    try:
        numbered = file.rows.with_row_index("row_number", 2).select(pl.exclude("row_number"), "row_number")
        texts = as_texts(numbered, meanings)
        with path.open("rb") as opened:
            checksum = hashlib.file_digest(opened, "sha256").hexdigest()
    except _UNREADABLE:
        return None
    try:
        fish, notes = read_fish(texts, table, meanings, recipe, names)
    except InputError:
        if size < _SECOND_TRY_BYTES and path.suffix.lower() != ".parquet":
            return None  # the grid knows notes, total rows and decimal commas
        raise
    return fish_reading(replace(table, grid=replace(table.grid, checksum=checksum)), meanings, notes, fish)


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
