"""The command that writes files for BI tools."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from broodbook.cli.options import DbOption, StocksOption, TablesOption, example, working

commands = typer.Typer()


class FileFormat(StrEnum):
    parquet = "parquet"
    csv = "csv"
    xlsx = "xlsx"


@commands.command(epilog=example("export feed --format xlsx"))
def export(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write the files in.")],
    format: Annotated[
        FileFormat,
        typer.Option(
            "--format", metavar="FORMAT", case_sensitive=False, help="The kind of file: parquet, csv or xlsx."
        ),
    ] = FileFormat.parquet,
    stock: StocksOption = None,
    chosen: TablesOption = None,
    db: DbOption = None,
) -> None:
    """Write the data and results as files for Excel, R or Power BI.

    It writes the current data and results (the marts) and the findings, with a datapackage.json that describes them. An
    earlier export in the same folder is replaced.
    """
    with working(context, db) as warehouse:
        tables = warehouse.export(folder, format=format.value, stock=stock or None, tables=chosen or None)
    place = tables["file"][0] if format is FileFormat.xlsx else folder
    print(f"Wrote {tables.height} tables, {tables['rows'].sum():,} rows, to {place}. datapackage.json describes them.")
