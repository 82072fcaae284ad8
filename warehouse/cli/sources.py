"""The commands that list, choose and remove sources, and group their stocks."""

from __future__ import annotations

from typing import Annotated

import typer

from broodbook.cli.options import DbOption, FormatOption, StockOption, example, working
from broodbook.cli.sentences import say
from broodbook.cli.tables import Format, print_frame
from broodbook.common.wording import name_stocks
from broodbook.library import Warehouse

_MOST_STOCKS = 50

commands = typer.Typer()

SourceArgument = Annotated[str, typer.Argument(help="A source's id, as `broodbook sources` lists it.")]


@commands.command(epilog=example("sources --format csv"))
def sources(context: typer.Context, format: FormatOption = Format.table, db: DbOption = None) -> None:
    """List the sources, what each is current for, and the stocks."""
    warehouse = Warehouse(db or context.obj)
    listed = warehouse.sources()
    print_frame(listed.drop("citation") if format is Format.table else listed, format)
    if listed.is_empty():
        typer.echo(
            "Nothing is loaded. Run `broodbook load FILE`, or `broodbook build` for the published data.", err=True
        )
    elif format is Format.table:
        stock_ids = warehouse.stocks()["stock_id"].to_list()
        rest = len(stock_ids) - _MOST_STOCKS
        more = f', and {rest:,} more. For all: broodbook sql "from marts.stock"' if rest > 0 else "."
        print()
        say(f"Stocks: {', '.join(stock_ids[:_MOST_STOCKS])}{more}")


@commands.command(epilog=example("use weirs-2024 --kind site_counts"))
def use(
    context: typer.Context,
    source: SourceArgument,
    stock: StockOption = None,
    kind: Annotated[str | None, typer.Option(help="Only this kind of data, such as harvest or production.")] = None,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Make a source the current one."""
    with working(context, db) as warehouse:
        standing = warehouse.use(source, stock=stock, kind=kind)
    print_frame(standing, format)


@commands.command(epilog=example("remove weirs-2024"))
def remove(
    context: typer.Context, source: SourceArgument, format: FormatOption = Format.table, db: DbOption = None
) -> None:
    """Remove a source, with its fits and findings."""
    with working(context, db) as warehouse:
        successors = warehouse.remove(source)
    if format is not Format.table:
        print_frame(successors, format)
        return
    print(f"Removed {source}, with its fits and findings.")
    for (successor, kind), rows in successors.group_by("current_source_id", "kind", maintain_order=True):
        stocks = name_stocks(rows["stock_id"])
        say(f"{successor or 'No source'} is now current for {kind.replace('_', ' ')} of {stocks}.")


@commands.command(epilog=example("group basin-chinook north-chinook south-chinook"))
def group(
    context: typer.Context,
    stock: Annotated[str, typer.Argument(help="The larger stock.")],
    members: Annotated[list[str] | None, typer.Argument(help="The stocks inside it.")] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Take these stocks out of it.")] = False,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Say which stocks are parts of a larger one, and so share its harvest and covariates."""
    with working(context, db) as warehouse:
        listed = warehouse.group(stock, *members or (), remove=remove)
    print_frame(listed, format)
    if listed.is_empty():
        typer.echo(f"No stock is part of {stock}. To add some, name them after it.", err=True)
