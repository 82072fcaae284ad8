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

SourceArgument = Annotated[
    str, typer.Argument(metavar="SOURCE", help="The source's id, as `broodbook sources` lists it.")
]


@commands.command(epilog=example("sources --format csv"))
def sources(context: typer.Context, format: FormatOption = Format.table, db: DbOption = None) -> None:
    """List the sources that are loaded, and the stocks.

    A source is one edition of some data, such as the files of one load. They are listed in the order in which they were
    loaded, each with the kinds of data for which it is current. The current source is the one that assessments and
    reports use.
    """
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
    kind: Annotated[
        str | None,
        typer.Option("--kind", metavar="KIND", help="Switch only this kind of data, such as harvest or site_counts."),
    ] = None,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Choose which source is the current one.

    The current source is the one that assessments and reports use. Use this to go back to an earlier edition of your
    data, or to switch to one that did not take over when it was loaded. It applies to all of the source's stocks and
    kinds of data, unless you give --stock or --kind.
    """
    with working(context, db) as warehouse:
        standing = warehouse.use(source, stock=stock, kind=kind)
    print_frame(standing, format)


@commands.command(epilog=example("remove weirs-2024"))
def remove(
    context: typer.Context, source: SourceArgument, format: FormatOption = Format.table, db: DbOption = None
) -> None:
    """Remove a source, with its fits and findings.

    It says which sources are current in its place. A source that extends the removed one keeps all its values, and they
    can still be traced to their cells. A fit of another source that borrowed data from it becomes stale. `build` brings
    a published source back.
    """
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
    stock: Annotated[str, typer.Argument(metavar="STOCK", help="The id of the larger stock.")],
    members: Annotated[
        list[str] | None, typer.Argument(metavar="MEMBER", help="The ids of the stocks that are parts of it.")
    ] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Take these members out of the larger stock.")] = False,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Say which stocks are parts of a larger stock.

    The members take the larger stock's covariates, and share its harvest in the state-space model. They are marked in
    marts.stock, so that their fish are not counted twice. With no members given, it lists those that the stock has.

    All the stocks must be loaded and of one species, and one group cannot lie inside another. A grouping holds for
    every source. The rivers of the published studies come grouped.
    """
    with working(context, db) as warehouse:
        listed = warehouse.group(stock, *members or (), remove=remove)
    print_frame(listed, format)
    if listed.is_empty():
        typer.echo(f"No stock is part of {stock}. To add some, name them after it.", err=True)
