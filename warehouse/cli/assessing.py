"""The `assess` command."""

from pathlib import Path
from typing import Annotated

import typer

from broodbook.cli import file_options
from broodbook.cli.options import DbOption, FormatOption, StockOption, example, option, working
from broodbook.cli.tables import Format, print_frame

commands = typer.Typer()


@commands.command(
    epilog=example(
        "assess brood.xlsx --stock bear-sockeye",
        "assess --stock bear-sockeye --save bear",
        "assess bear --db new.duckdb",
    )
)
def assess(
    context: typer.Context,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE", help="Files to load first, or a folder that --save wrote.", show_default=False),
    ] = None,
    stock: StockOption = None,
    save: Annotated[Path | None, option("DIR", "Write the assessment and its data as plain files.")] = None,
    drop: Annotated[list[str] | None, option("MODEL", "Take a model out of the stock's assessment.")] = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Do not write the HTML report.")] = False,
    source: Annotated[str | None, option("ID", "An id for the new source. Default: the first file's name.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Give the same answer, and store nothing.")] = False,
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
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Load files, run every step that their data allow, and write the report."""
    from broodbook.cli.assess_summary import print_assessment, print_problems

    with working(context, db) as warehouse:
        result = warehouse.assess(
            *files or [],
            stock=stock,
            save=save,
            drop=drop or [],
            report=not no_report,
            source=source,
            dry_run=dry_run,
            **file_options.reading_keywords(context),
        )
    if format is Format.table:
        print_assessment(result, is_dry_run=dry_run)
    else:
        print_frame(result.stocks, format)
        print_problems(result)
    raise typer.Exit(0 if result.is_good else 1)
