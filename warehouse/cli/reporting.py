"""The `report` command."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from broodbook.cli.options import DbOption, SourceOption, StockOption, example, working
from broodbook.common.wording import count
from broodbook.errors import InputError

if TYPE_CHECKING:
    from broodbook import ReportFile

commands = typer.Typer()


@commands.command(epilog=example("report --stock kuskokwim-chinook --out memo.docx"))
def report(
    context: typer.Context,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out",
            metavar="FILE",
            help="The file to write. By default it is a web page beside the warehouse.",
        ),
    ] = None,
    stock: StockOption = None,
    source: SourceOption = None,
    full: Annotated[bool, typer.Option("--full", help="Keep every figure, even with over 25 stocks.")] = False,
    figure: Annotated[
        str | None,
        typer.Option(
            "--figure", metavar="ID", help="Save only this figure of --stock. --out may then end in .png, .svg or .pdf."
        ),
    ] = None,
    no_warnings: Annotated[
        bool, typer.Option("--no-warnings", help="Leave the appendix of open warnings out of a memo or its tables.")
    ] = False,
    db: DbOption = None,
) -> None:
    """Write the report as a web page, or a stock's memo in Word.

    The report is one HTML file that works offline. It covers every stock, unless you give --stock or --source.

    The ending of --out chooses what is written: .html for the report, .docx for one stock's memo, or .xlsx for the
    memo's tables. Other endings are refused.

    The exit code is 1 if a figure or table could not be drawn.
    """
    if figure is not None:
        if stock is None:
            raise InputError("--figure saves one stock's figure. Name the stock with --stock.")
        with working(context, db) as warehouse:
            path = warehouse.figure(figure, stock=stock, source=source, out=out)
        print(f"Wrote {path}")
        return
    with working(context, db) as warehouse:
        written = warehouse.report(out, stock=stock, source=source, full=full, warnings=not no_warnings)
    print_report(written)
    raise typer.Exit(1 if written.failures else 0)


def print_report(written: ReportFile) -> None:
    if written.stocks is None or written.figures is None:
        print(f"The report {written.path} is up to date.")
    elif written.tables is not None:
        figures = f", {count(written.figures, 'figure')}" if written.figures else ""
        print(f"Wrote {written.path}: {count(written.tables, 'table')}{figures}.")
    else:
        print(f"Wrote {written.path}: {count(written.stocks, 'stock')}, {count(written.figures, 'figure')}.")
    for failure in written.failures:
        print(f"Could not be shown: {failure}", file=sys.stderr)
    if written.failures:
        print("Set BROODBOOK_DEBUG=1 and run it again to get the details for a bug report.", file=sys.stderr)
