"""The command that compares two editions."""

import sys
from typing import Annotated

import typer

from broodbook.cli.options import DbOption, FormatOption, StockOption, example, working
from broodbook.cli.tables import Format, print_frame

commands = typer.Typer()


@commands.command(epilog=example("diff inputs-2023 inputs_2024.csv --refit"))
def diff(
    context: typer.Context,
    old: Annotated[str, typer.Argument(metavar="OLD", help="The earlier edition: a source's id, or a file.")],
    new: Annotated[str, typer.Argument(metavar="NEW", help="The later edition: a source's id, or a file.")],
    stock: StockOption = None,
    refit: Annotated[
        bool,
        typer.Option(
            "--refit", help="Also fit both editions, and show how the estimates, reference points and forecast move."
        ),
    ] = False,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Compare two editions of your data, cell by cell.

    Use it to see what was revised between last year's file and this year's. Nothing is stored.
    """
    from broodbook.cli.diff_summary import print_diff, unfitted

    with working(context, db) as warehouse:
        report = warehouse.diff(old, new, stock=stock, refit=refit)
    if format is Format.table:
        print_diff(report)
        return
    print_frame(report.cells if report.estimates is None else report.estimates, format)
    for line in unfitted(report):
        print(line, file=sys.stderr)
