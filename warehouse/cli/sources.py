"""The commands that list and choose sources."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from broodbook.cli.options import DbOption, FormatOption, StockOption, working
from broodbook.cli.tables import Format, print_frame
from broodbook.library import Warehouse

if TYPE_CHECKING:
    pass


commands = typer.Typer()


@commands.command(epilog="Example: broodbook sources --format csv")
def sources(context: typer.Context, format: FormatOption = Format.table, db: DbOption = None) -> None:
    """List the sources, and what each is current for."""
    listed = Warehouse(db or context.obj).sources()
    print_frame(listed.drop("citation") if format is Format.table else listed, format)


@commands.command(epilog="Example: broodbook use weirs-2024 --kind site_counts")
def use(
    context: typer.Context,
    source: str,
    stock: StockOption = None,
    kind: Annotated[str | None, typer.Option(help="Only this kind of data, such as harvest or production.")] = None,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Make a source the current one."""
    with working(context, db) as warehouse:
        standing = warehouse.use(source, stock=stock, kind=kind)
    print_frame(standing, format)
