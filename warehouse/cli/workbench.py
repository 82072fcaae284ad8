"""The `app` command."""

from typing import Annotated

import typer

from broodbook import Warehouse
from broodbook.cli.options import DbOption, example

commands = typer.Typer()


@commands.command(epilog=example("app --db bear-river.duckdb"))
def app(
    context: typer.Context,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="The port. By default, any free one.", show_default=False)
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Print the address, and open no browser.")] = False,
    db: DbOption = None,
) -> None:
    """Open the workbench: load, review and assess your data in a browser. Ctrl-C stops it."""
    Warehouse(db or context.obj).app(port=port, browser=not no_browser)
