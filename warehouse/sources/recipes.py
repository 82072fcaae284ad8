"""The recipe and the bytes of each loaded file: stored with its source, and lent to the stock's next file."""

import tomllib
from collections.abc import Sequence
from pathlib import Path

import msgspec
import polars as pl

from broodbook.errors import InputError
from broodbook.loaders.detect.earlier import Earlier
from broodbook.loaders.edition import Edition, Reading, Request
from broodbook.loaders.problems import Choice, question, refuse_any
from broodbook.loaders.recipes.recipe import Recipe, as_toml
from broodbook.sql.database import Database

# Two editions of one series are not this far apart, unless one is in another unit.
_ANOTHER_UNIT = 60
_TOTALS = ("escapement", "total_run", "recruits", "harvest", "run_at_age", "recruits_at_age", "site_count")


def store_recipes(database: Database, source_id: str, edition: Edition) -> None:
    for position, file in enumerate(edition.files, 1):
        checksum = file.readings[0].table.grid.checksum
        stock_ids = msgspec.json.encode(sorted(file.stock_ids)).decode()
        row = {"source_id": source_id, "position": position, "file_name": file.name, "checksum": checksum}
        database.insert("raw.recipe", pl.DataFrame([row | {"stock_ids": stock_ids, "recipe": as_toml(file.recipe)}]))
        if file.content is not None:
            database.run(
                "insert into raw.original select $checksum, $content "
                "where $checksum not in (select checksum from raw.original)",
                checksum=checksum,
                content=file.content,
            )


def earlier_recipes(database: Database) -> tuple[Earlier, ...]:
    """Newest first."""
    rows = database.rows(
        "select source_id, stock_ids, recipe from raw.recipe join core.source using (source_id) "
        "order by load_order desc, position"
    )
    return tuple(
        Earlier(source_id, frozenset(msgspec.json.decode(stock_ids)), msgspec.convert(tomllib.loads(text), Recipe))
        for source_id, stock_ids, text in rows
    )


def recipe_of(edition: Edition) -> str:
    """One recipe for all the files, to be given to `--recipe`."""
    tables = tuple(table for file in edition.files for table in file.recipe.table)
    set_aside = tuple(dict.fromkeys(place for file in edition.files for place in file.recipe.set_aside))
    return as_toml(Recipe(set_aside=set_aside, table=tables)) if tables else ""


def require_same_unit(
    database: Database, requests: Sequence[Request], edition: Edition, earlier: Sequence[Earlier]
) -> None:
    """Once a stock's file has needed --units, a later one without the flag must have figures of that size."""
    scaled = [old for old in earlier if any(table.unit not in (None, 1) for table in old.recipe.table)]
    for request, file in zip(requests, edition.files, strict=True):
        old = next((old for old in scaled if old.stock_ids & file.stock_ids), None)
        if old is None or request.description.unit or (request.recipe and request.recipe.table[0].unit):
            continue
        usual = database.frame(
            "select stock_id, quantity, median(value) as usual, max(value) as most from core.observation "
            "where source_id = $source and statistic = 'value' and value > 0 and list_contains($totals, quantity) "
            "group by all",
            source=old.source_id,
            totals=list(_TOTALS),
        )
        for reading in file.readings:
            figures = reading.inputs.filter(pl.col("statistic") == "value", pl.col("value") > 0)
            sizes = figures.group_by("stock_id", "quantity").agg(pl.median("value"), pl.first("column_number"))
            sizes = sizes.join(usual, on=["stock_id", "quantity"]).sort("stock_id", "quantity")
            far = sizes.filter((pl.col("value") / pl.col("usual")).log(_ANOTHER_UNIT).abs() > 1)
            if 2 * far.height <= sizes.height:
                _refuse_stray_figures(reading, figures.join(usual, on=["stock_id", "quantity"]), old.source_id)
            else:
                found = far.row(0, named=True)
                raise question(
                    reading.table.grid,
                    reading.table.cells(found["column_number"] - 1),
                    f"the {found['quantity'].replace('_', ' ')} of {found['stock_id']} would be about "
                    f"{found['value']:,.10g} fish, but it is about {found['usual']:,.0f} in {old.source_id}, which was "
                    "read with --units. What is this file's unit?",
                    [Choice(f"It counts {unit}", {"units": unit}) for unit in ("fish", "thousands", "millions")],
                )


def _refuse_stray_figures(reading: Reading, figures: pl.DataFrame, earlier_id: str) -> None:
    """A new row that is typed in fish, under old rows in thousands."""
    refuse_any(
        f"{reading.table.grid.address(cell['row_number'] - 1, cell['column_number'] - 1)}: this would be "
        f"{cell['value']:,.0f} fish, and the most in {earlier_id} is {cell['most']:,.0f}. Write the cell in the unit "
        "of the others, or confirm the unit with --units."
        for cell in figures.filter(pl.col("value") > _ANOTHER_UNIT * pl.col("most")).iter_rows(named=True)
    )


def write_originals(database: Database, source_id: str, folder: Path) -> list[Path]:
    """A source's files as they were loaded, each with its recipe beside it. Nothing is overwritten."""
    rows = database.rows(
        "select file_name, content, recipe from raw.recipe left join raw.original using (checksum) "
        "where source_id = $source order by position",
        source=source_id,
    )
    if not rows:
        raise InputError(
            f"No file is kept for {source_id}: it is a published study, or was loaded before files were kept. "
            "Its cells are in the table raw.cell."
        )
    files: dict[Path, bytes] = {}
    for number, (name, content, recipe) in enumerate(rows, 1):
        name = Path(name.replace("\\", "/")).name
        path = folder / (name if folder / f"{name}.toml" not in files else f"{number}-{name}")
        files |= {path: content} if content is not None else {}
        files[path.with_name(f"{path.name}.toml")] = recipe.encode()
    if taken := [path for path, content in files.items() if path.exists() and not _holds(path, content)]:
        raise InputError(f"{taken[0]} is there already, and differs. Give another folder with --out.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}. Give another folder with --out.") from error
    return list(files)


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content


def save_recipe(path: Path, text: str) -> None:
    """A recipe that someone may have edited is never overwritten."""
    if path.exists() and not _holds(path, text.encode()):
        raise InputError(f"{path} is there already. Give --save-recipe another name, or delete that file.")
    try:
        path.write_bytes(text.encode())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give --save-recipe another place.") from error
