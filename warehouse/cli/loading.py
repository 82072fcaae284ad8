"""The commands that bring a user's files in."""

from pathlib import Path
from typing import Annotated, Any

import typer

from broodbook.cli.file_options import NewSourceOption, ReadingOptions, reads_files
from broodbook.cli.options import DbOption, FormatOption, StockOption, example, option, working
from broodbook.cli.tables import Format, print_frame
from broodbook.common.severities import count_open
from broodbook.errors import InputError
from broodbook.library import Warehouse

commands = typer.Typer()


@commands.command(epilog=example("load brood.csv --stock bear-sockeye"))
@reads_files
def load(
    context: typer.Context,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE", help="The text files or workbooks to load.", show_default=False),
    ] = None,
    stock: StockOption = None,
    source: NewSourceOption = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Give the same summary, findings and exit code, but store nothing.")
    ] = False,
    db: DbOption = None,
    **reading: Any,
) -> None:
    """Load your files into the warehouse, and check them.

    Files that you give together become one new source, which is one edition of your data. A source is never
    overwritten. The options apply to every file given. The warehouse is created if there is none.

    It prints how each column was read, so look over that summary. If something is in doubt, it stores nothing and tells
    you which option would settle it. Most files need only --stock.

    The exit code is 1 if the checks find an error. The source is then stored, but that stock's data are held back until
    you correct or acknowledge the error.
    """
    from broodbook.cli.load_summary import print_load

    with working(context, db) as warehouse:
        try:
            keywords = ReadingOptions(**reading).keywords()
            report = warehouse.load(*files or [], stock=stock, source=source, dry_run=dry_run, **keywords)
        except InputError as error:
            raise InputError(f"{error}\nNothing was loaded.") from error
    print_load(report)
    raise typer.Exit(1 if count_open(report.findings, "error") else 0)


@commands.command(epilog=example("originals brood-2024 --out files"))
def originals(
    context: typer.Context,
    source: Annotated[
        str,
        typer.Argument(metavar="SOURCE", help="The source's id, as `broodbook sources` lists it.", show_default=False),
    ],
    out: Annotated[Path | None, option("FOLDER", "The folder to write them in. By default it is SOURCE-files.")] = None,
    db: DbOption = None,
) -> None:
    """Get back the files that a source was loaded from.

    Each file is written as it was when you loaded it, with the recipe that says how it was read. Large files of sampled
    fish are not kept in the warehouse.
    """
    with working(context, db) as warehouse:
        paths = warehouse.originals(source, out=out)
    print("\n".join(f"Wrote {path}." for path in paths))


@commands.command(epilog=example("template brood-table --out bear.csv"))
def template(
    layout: Annotated[
        str | None, typer.Argument(metavar="LAYOUT", help="The layout, such as brood-table.", show_default=False)
    ] = None,
    out: Annotated[Path | None, option("FILE", "The file to write. By default it is LAYOUT.csv.")] = None,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Write an empty CSV file for you to fill in.

    The file has the headings of a layout, which is a shape of table that `load` recognises. An existing file is never
    overwritten. With no layout, it lists the layouts.
    """
    if layout is not None:
        path = Warehouse.template(layout, out=out)
        print(f'Wrote {path}. Fill it in, and load it with: broodbook load "{path}" --stock ID')
    elif out is not None:
        raise InputError("Name the layout to write. `broodbook template` lists them.")
    else:
        print_frame(Warehouse.layouts(), format)
