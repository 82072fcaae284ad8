"""The `sql` command."""

from __future__ import annotations

from typing import TYPE_CHECKING

import typer

from broodbook.cli.options import DbOption, FormatOption
from broodbook.cli.tables import Format, print_frame
from broodbook.library import Warehouse

if TYPE_CHECKING:
    pass


commands = typer.Typer()


@commands.command(epilog='Example: broodbook sql "select * from marts.escapement where year >= 2020"')
def sql(context: typer.Context, query: str, format: FormatOption = Format.table, db: DbOption = None) -> None:
    """Run a read-only query."""
    print_frame(Warehouse(db or context.obj).sql(query), format)
