"""The `publish` command."""

from typing import Annotated

import typer

from broodbook.cli.options import DbOption, FormatOption, StocksOption, TablesOption, example, working
from broodbook.cli.sentences import say
from broodbook.cli.tables import Format, print_frame
from broodbook.common.wording import count
from broodbook.errors import InputError

commands = typer.Typer()


# Extra arguments are refused here, because the usual message would quote them, and one may be a password.
@commands.command(
    epilog=example("publish postgresql://biologist@localhost:5432/fisheries --schema salmon"),
    context_settings={"allow_extra_args": True},
)
def publish(
    context: typer.Context,
    url: Annotated[
        str,
        typer.Argument(
            metavar="URL", help="The database's address, as postgresql://USER@HOST:PORT/DATABASE or service=NAME."
        ),
    ],
    schema: Annotated[str, typer.Option(metavar="NAME", help="The PostgreSQL schema to fill.")] = "broodbook",
    format: FormatOption = Format.table,
    stock: StocksOption = None,
    chosen: TablesOption = None,
    db: DbOption = None,
) -> None:
    """Copy the data and results to a PostgreSQL database.

    It copies the current data and results (the marts) and the findings. Either all of them are copied or none is.
    Publishing again keeps the grants and views that you have made there. With `--format csv` or `json`, it lists each
    table with its number of rows.
    """
    if context.args:
        raise InputError("publish takes one address. Put it in quotes if it has spaces. Nothing was published.")
    with working(context, db) as warehouse:
        tables = warehouse.publish(url, schema=schema, stock=stock or None, tables=chosen or None)
    if format is not Format.table:
        print_frame(tables, format)
        return
    kept = tables.filter(tables["status"] != "dropped")
    say(f'Published {count(len(kept), "table")} with {count(int(kept["rows"].sum()), "row")} to schema "{schema}".')
    if dropped := tables.filter(status="dropped")["table_name"].to_list():
        say(f"Dropped, as they were not chosen or the warehouse no longer has them: {', '.join(dropped)}.")
