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

Target = Annotated[str, typer.Argument(metavar="VIEW[.COLUMN]", help="Without a schema, marts is tried first.")]


@commands.command(epilog=example("tables harvest"))
def tables(
    context: typer.Context,
    search: Annotated[str | None, typer.Argument(help="A schema, or a word in a name or description.")] = None,
    everything: Annotated[bool, typer.Option("--all", help="Every schema, not only marts, qa and your own.")] = False,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """List the tables and views by subject, with their row counts. The ten core marts come first."""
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
    print("The numbers are rows. `broodbook describe NAME` explains a table and its columns.")


@commands.command(epilog=example("describe brood_table"))
def describe(context: typer.Context, target: Target, format: FormatOption = Format.table, db: DbOption = None) -> None:
    """Say what a table or view and its columns mean."""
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
    year: Annotated[int | None, typer.Option("--year", help="The year, or brood year, of the number.")] = None,
    source: SourceOption = None,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Show where a view or column comes from; with --stock, the cells behind its numbers."""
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
