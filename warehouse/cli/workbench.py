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
        int,
        typer.Option(
            metavar="N", min=0, max=65535, help="The port to use. By default it is any free one.", show_default=False
        ),
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Print the address, but do not open a browser.")
    ] = False,
    db: DbOption = None,
) -> None:
    """Open the workbench, to do the whole job in your browser.

    There you can load, review and assess your data. The warehouse is created if there is none. The first line printed
    is the workbench's address, with the token that lets you in. Press Ctrl-C to stop it.
    """
    Warehouse(db or context.obj).app(port=port, browser=not no_browser)
