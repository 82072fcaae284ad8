"""The `tables`, `describe` and `trace` commands."""

from __future__ import annotations

import re
import textwrap
from typing import TYPE_CHECKING, Annotated

import typer

from broodbook.cli.options import DbOption, FormatOption, SourceOption, StockOption, example
from broodbook.cli.tables import Format, print_frame
from broodbook.errors import InputError
from broodbook.library import Warehouse

if TYPE_CHECKING:
    import polars as pl

commands = typer.Typer()

_SUMMARY_WIDTH = 75

Target = Annotated[
    str,
    typer.Argument(
        metavar="VIEW[.COLUMN]",
        help="A table or view, or one of its columns. A name with no schema is looked for in marts first.",
    ),
]


@commands.command(epilog=example("tables harvest"))
def tables(
    context: typer.Context,
    search: Annotated[
        str | None,
        typer.Argument(
            metavar="SEARCH", help="A schema to list, or a word to find in any table's name, description or columns."
        ),
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="List the tables of every schema.")] = False,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """List the tables that you can query.

    By default it lists the current data and results (`marts`), the findings (`qa`) and your own schemas. They are
    grouped by subject, each with its number of rows. Start with the ten of the group `core`, which come first.
    """
    listed = Warehouse(db or context.obj).tables(search, everything=everything)
    if format is not Format.table:
        print_frame(listed, format)
        return
    width = max(map(len, listed["name"]))
    for group in listed.partition_by("group"):
        print(f"{group['group'][0]}:")
        for name, rows, description in group.select("name", "rows", "description").rows():
            summary = textwrap.shorten(re.split(r"[.:] ", description or "")[0], _SUMMARY_WIDTH, placeholder=" ...")
            print(f"  {name:{width}}  {'' if rows is None else f'{rows:,}':>9}  {summary}".rstrip())
        print()
    print("Each number is a count of rows. `broodbook describe NAME` explains a table and its columns.")


@commands.command(epilog=example("describe brood_table"))
def describe(context: typer.Context, target: Target, format: FormatOption = Format.table, db: DbOption = None) -> None:
    """Say what a table and its columns mean.

    It says what the table or view holds and what one row stands for, and gives each column's type and meaning.
    """
    columns = Warehouse(db or context.obj).describe(target)
    if format is Format.table:
        print(f"{columns['table'][0]}\n{columns['table_description'][0] or 'It has no comment.'}\n")
        columns = columns.drop("table", "table_description")
    print_frame(columns, format)


@commands.command(epilog=example("trace spawner_recruit.recruits --stock ugashik --year 1990"))
def trace(
    context: typer.Context,
    target: Target,
    stock: StockOption = None,
    year: Annotated[
        int | None,
        typer.Option(
            "--year", metavar="YEAR", help="The year of the number. In a table of broods, it is the brood year."
        ),
    ] = None,
    source: SourceOption = None,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Show where a number comes from, down to the cell in your file.

    Without --stock, it shows the views and tables that a view is made from, your own included. For a column, it shows
    the columns and formulas that make its value, but not those that only filter or join rows. CSV and JSON give long
    formulas whole.

    With --stock, it shows the view's rows, and then the cells and corrections behind them. You may also name a loaded
    quantity, such as site_count, in place of the view, which covers every edition.

    Each cell has a role. A `given` cell is the number itself. A `part` is a term of the sum, difference or ratio that
    makes the number, or one of the surveys whose peak it is. A `fit input` is of a kind that the model reads, directly
    or through an earlier fit, though the fit's options may leave it out. A `candidate` is of a kind that the view
    reads, and may not affect this number.

    The roles `given` and `part` are found for escapement, total_run, harvest, escapement_count, run_by_age, brood_table
    and spawner_recruit. Other views, imputed values and values made from age compositions get the other two roles. The
    table counts those cells by file, and CSV and JSON list each one.
    """
    warehouse = Warehouse(db or context.obj)
    if stock is None and (year is not None or source is not None):
        raise InputError("--year and --source pick a number to trace to its cells. Give its --stock too.")
    if stock is not None:
        rows, cells = warehouse.trace_cells(target, stock=stock, year=year, source=source)
        if format is Format.table:
            _print_cells(rows, cells)
        else:
            print_frame(cells, format)
    elif format is Format.table:
        for step in warehouse.trace(target).iter_rows(named=True):
            note = " (see above)" if step["is_repeat"] else "" if step["kind"] == "view" else f" ({step['kind']})"
            formula = f": {textwrap.shorten(step['formula'], 100, placeholder=' ...')}" if step["formula"] else ""
            print("  " * step["depth"] + step["name"] + note + formula)
    else:
        print_frame(warehouse.trace(target), format)


def _print_cells(rows: pl.DataFrame, cells: pl.DataFrame) -> None:
    import polars as pl

    print_frame(rows, Format.table)
    is_exact = pl.col("role").is_in(["given", "part"])
    files = (
        cells.filter(~is_exact)
        .group_by("role", "source_id", "quantity", "table_ref", "file_name", maintain_order=True)
        .agg(cells=pl.len(), first_year=pl.col("year").min(), last_year=pl.col("year").max())
    )
    corrected = cells.filter(pl.col("correction_reason").is_not_null())
    sections = {
        "Source cells": cells.filter(is_exact).select("role", "source_id", "item", "value", "table_ref", "location"),
        "Cells that the fit or view draws on. Some may not affect this number; --format csv lists each": files,
        "Corrections": corrected.select("item", "reported_value", "value", "location", "correction_reason"),
    }
    for heading, frame in sections.items():
        if not frame.is_empty():
            print(f"\n{heading}:")
            print_frame(frame, Format.table)
    if corrected.is_empty():
        print("\nNo source cell lies behind this." if cells.is_empty() else "\nNone of these cells was corrected.")
