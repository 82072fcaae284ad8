"""The commands that bring a user's files in."""

from pathlib import Path
from typing import Annotated, Any

import typer

from broodbook.cli.options import DbOption, FormatOption, StockOption, working
from broodbook.cli.tables import Format, print_frame
from broodbook.errors import InputError
from broodbook.library import Warehouse

commands = typer.Typer()


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False)


@commands.command(epilog="Example: broodbook load brood.csv --stock bear-sockeye")
def load(
    context: typer.Context,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE...", help="Tables or workbooks to load.", show_default=False)
    ] = None,
    stock: StockOption = None,
    species: Annotated[str | None, _option("NAME", "The species, where the file gives none.")] = None,
    site: Annotated[str | None, _option("NAME", "The site, where the file gives none.")] = None,
    method: Annotated[str | None, _option("NAME", "How the fish were counted, such as weir or sonar.")] = None,
    source: Annotated[str | None, _option("ID", "An id for the new source. Default: the first file's name.")] = None,
    extends: Annotated[str | None, _option("SOURCE", "Carry over this source's values, and add to them.")] = None,
    corrections: Annotated[Path | None, _option("FILE", "A TOML file of correction records.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Say what would be loaded, and store nothing.")] = False,
    layout: Annotated[str | None, _option("NAME", "Read the files as this layout.")] = None,
    sheet: Annotated[str | None, _option("NAME", "Read only this sheet of a workbook.")] = None,
    column: Annotated[
        list[str] | None, _option("HEADING=MEANING", "Give a column a meaning, or ignore. May be repeated.")
    ] = None,
    units: Annotated[str | None, _option("UNITS", "fish, thousands, millions or a number.")] = None,
    ages: Annotated[str | None, _option("NOTATION", "european, total or gilbert-rich.")] = None,
    date_order: Annotated[str | None, _option("ORDER", "mdy or dmy, for dates such as 6/7/2020.")] = None,
    decimal: Annotated[str | None, _option("MARK", 'The decimal mark: "." or ",".')] = None,
    delimiter: Annotated[str | None, _option("MARK", 'What separates the cells, such as ";" or tab.')] = None,
    encoding: Annotated[str | None, _option("NAME", "The text's encoding, such as cp1252.")] = None,
    header_rows: Annotated[int | None, _option("N", "The number of rows of headings.")] = None,
    db: DbOption = None,
) -> None:
    """Load files that belong together as one new source."""
    from broodbook.cli.load_summary import print_load
    from broodbook.findings import count_open
    from broodbook.load_options import parse_columns

    with working(context, db) as warehouse:
        try:
            report = warehouse.load(
                *files or [],
                stock=stock,
                species=species,
                site=site,
                method=method,
                source=source,
                extends=extends,
                corrections=corrections,
                dry_run=dry_run,
                layout=layout,
                sheet=sheet,
                columns=parse_columns(column or []),
                units=units,
                ages=ages,
                date_order=date_order,
                decimal=decimal,
                delimiter=delimiter,
                encoding=encoding,
                header_rows=header_rows,
            )
        except InputError as error:
            raise InputError(f"{error}\nNothing was loaded.") from error
    print_load(report)
    raise typer.Exit(1 if count_open(report.findings, "error") else 0)


@commands.command(epilog="Example: broodbook template brood-table --out bear.csv")
def template(
    layout: Annotated[str | None, typer.Argument(help="Leave it out to list the layouts.", show_default=False)] = None,
    out: Annotated[Path | None, _option("FILE", "The file to write. Default: LAYOUT.csv.")] = None,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Write an empty file to fill in, or list the layouts."""
    if layout is not None:
        path = Warehouse.template(layout, out=out)
        print(f"Wrote {path}. Fill it in, and load it with: broodbook load {path}")
    elif out is not None:
        raise InputError("Name the layout to write. `broodbook template` lists them.")
    else:
        print_frame(Warehouse.layouts(), format)
