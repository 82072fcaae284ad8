"""Write the feed into a folder, in one of three formats."""

from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

import polars as pl

from broodbook.common.formulas import without_formulas
from broodbook.errors import InputError
from broodbook.outputs.exporting.feed import FeedTable
from broodbook.outputs.exporting.folder import replacing_export
from broodbook.outputs.exporting.package import write_package
from broodbook.outputs.exporting.workbook import write_workbook
from broodbook.sql.database import Database

FORMATS = ("parquet", "csv", "xlsx")
WORKBOOK = "broodbook.xlsx"


def export(
    database: Database, tables: list[FeedTable], folder: Path, format: str, progress: Callable[[str], None]
) -> pl.DataFrame:
    """Returns each table's name, rows and file."""
    if format not in FORMATS:
        raise InputError(f'"{format}" is not a format for an export. Choose from {", ".join(FORMATS)}.')
    if (suffix := folder.suffix.lower().lstrip(".")) in FORMATS and not folder.is_dir():
        raise InputError(
            f"{folder} is the name of a file, and an export is a folder. "
            f'Try: broodbook export "{folder.with_suffix("")}" --format {suffix}'
        )
    files = {table.name: WORKBOOK if format == "xlsx" else f"{table.name}.{format}" for table in tables}
    with replacing_export(folder, set(files.values()), progress) as draft:
        frames = {}
        for table in tables:
            progress(f"Exporting table {table.name}")
            frames[table.name] = database.frame(table.query)
        if format == "xlsx":
            write_workbook(draft / WORKBOOK, {"contents": _contents(tables)} | frames)
        else:
            write = _write_csv if format == "csv" else pl.DataFrame.write_parquet
            for name, frame in frames.items():
                with (draft / files[name]).open("wb") as file:
                    write(frame, file)
        write_package(draft, tables, files, format)
    rows = [(name, frame.height, str(folder / files[name])) for name, frame in frames.items()]
    return pl.DataFrame(rows, schema=["table", "rows", "file"], orient="row")


def _write_csv(frame: pl.DataFrame, file: BinaryIO) -> None:
    without_formulas(frame).write_csv(file)


def _contents(tables: list[FeedTable]) -> pl.DataFrame:
    """A workbook is often passed on alone, so its first sheet explains the others."""
    rows: list[tuple[str, str | None, str]] = []
    for table in tables:
        rows.append((table.name, None, table.comment))
        rows.extend((table.name, column.name, column.comment) for column in table.columns)
    return pl.DataFrame(rows, schema=["sheet", "column", "description"], orient="row")
