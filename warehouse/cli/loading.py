"""The commands that bring a user's files in."""

from pathlib import Path
from typing import Annotated

import typer

from broodbook.cli import file_options
from broodbook.cli.options import DbOption, FormatOption, StockOption, example, option, working
from broodbook.cli.tables import Format, print_frame
from broodbook.common.severities import count_open
from broodbook.errors import InputError
from broodbook.library import Warehouse

commands = typer.Typer()


@commands.command(epilog=example("load brood.csv --stock bear-sockeye"))
def load(
    context: typer.Context,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE", help="Tables or workbooks to load.", show_default=False)
    ] = None,
    stock: StockOption = None,
    source: Annotated[str | None, option("ID", "An id for the new source. Default: the first file's name.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Say what would be loaded, and store nothing.")] = False,
    species: file_options.Species = None,
    site: file_options.Site = None,
    method: file_options.Method = None,
    extends: file_options.Extends = None,
    corrections: file_options.Corrections = None,
    layout: file_options.Layout = None,
    sheet: file_options.Sheet = None,
    column: file_options.Columns = None,
    units: file_options.Units = None,
    ages: file_options.Ages = None,
    date_order: file_options.DateOrder = None,
    decimal: file_options.Decimal = None,
    delimiter: file_options.Delimiter = None,
    encoding: file_options.Encoding = None,
    header_rows: file_options.HeaderRows = None,
    skip_sheet: file_options.SkipSheets = None,
    missing: file_options.Missing = None,
    repeats: file_options.Repeats = None,
    year: file_options.Year = None,
    minutes: file_options.Minutes = None,
    direction: file_options.Direction = None,
    recipe: file_options.Recipe = None,
    save_recipe: file_options.SaveRecipe = None,
    clear_blanks: file_options.ClearBlanks = False,
    keep_corrections: file_options.KeepCorrections = False,
    db: DbOption = None,
) -> None:
    """Load files that belong together as one new source."""
    from broodbook.cli.load_summary import print_load

    with working(context, db) as warehouse:
        try:
            reading = file_options.reading_keywords(context)
            report = warehouse.load(*files or [], stock=stock, source=source, dry_run=dry_run, **reading)
        except InputError as error:
            raise InputError(f"{error}\nNothing was loaded.") from error
    print_load(report)
    raise typer.Exit(1 if count_open(report.findings, "error") else 0)


@commands.command(epilog=example("originals brood-2024 --out files"))
def originals(
    context: typer.Context,
    source: Annotated[str, typer.Argument(help="The source's id.", show_default=False)],
    out: Annotated[Path | None, option("FOLDER", "The folder to write. Default: SOURCE-files.")] = None,
    db: DbOption = None,
) -> None:
    """Write a source's files as they were loaded, with their recipes."""
    with working(context, db) as warehouse:
        paths = warehouse.originals(source, out=out)
    print("\n".join(f"Wrote {path}." for path in paths))


@commands.command(epilog=example("template brood-table --out bear.csv"))
def template(
    layout: Annotated[str | None, typer.Argument(help="Leave it out to list the layouts.", show_default=False)] = None,
    out: Annotated[Path | None, option("FILE", "The file to write. Default: LAYOUT.csv.")] = None,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Write an empty file to fill in, or list the layouts."""
    if layout is not None:
        path = Warehouse.template(layout, out=out)
        print(f'Wrote {path}. Fill it in, and load it with: broodbook load "{path}" --stock ID')
    elif out is not None:
        raise InputError("Name the layout to write. `broodbook template` lists them.")
    else:
        print_frame(Warehouse.layouts(), format)
