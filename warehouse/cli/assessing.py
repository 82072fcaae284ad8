"""The `assess` command."""

from pathlib import Path
from typing import Annotated, Any

import typer

from broodbook.cli.file_options import NewSourceOption, ReadingOptions, reads_files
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
@reads_files
def assess(
    context: typer.Context,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE", help="The files to load, or a folder that --save wrote.", show_default=False),
    ] = None,
    stock: StockOption = None,
    save: Annotated[
        Path | None, option("DIR", "Save the assessment and its data in this folder, as plain files.")
    ] = None,
    drop: Annotated[
        list[str] | None, option("MODEL", "Take this model out of one stock's assessment. May be repeated.")
    ] = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Do not write the HTML report.")] = False,
    source: NewSourceOption = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show the results, but store nothing.")] = False,
    format: FormatOption = Format.table,
    db: DbOption = None,
    **reading: Any,
) -> None:
    """Load your files, assess their stocks, and write the report.

    The files are loaded as `load` would load them. Each stock then gets every step that its data allow, such as a
    spawner-recruit fit, an escapement goal and a forecast. A stock keeps its models and options, so next season is the
    same command on the new file.

    With no file, it brings the assessment of --stock up to date, or else that of every stock. To replay a saved
    assessment, give its folder in place of the files. With `--format csv` or `json`, it prints a row for each stock.

    The exit code is 1 if a step failed, or if a stock could use nothing in the files.
    """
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
            **ReadingOptions(**reading).keywords(),
        )
    if format is Format.table:
        print_assessment(result, is_dry_run=dry_run)
    else:
        print_frame(result.stocks, format)
        print_problems(result)
    raise typer.Exit(0 if result.is_good else 1)
