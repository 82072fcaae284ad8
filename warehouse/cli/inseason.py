"""The `inseason` command."""

from __future__ import annotations

import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from broodbook.cli.options import DbOption, FormatOption, OneStockOption, chance, example, fish, option, working
from broodbook.cli.sentences import say
from broodbook.cli.tables import Format, print_frame
from broodbook.common.sentences import chance_text, span
from broodbook.errors import InputError

if TYPE_CHECKING:
    import polars as pl

    from broodbook import InseasonReport

_NAMES = {"passage": "passage", "total_run": "run", "escapement": "escapement"}

commands = typer.Typer()


@commands.command(epilog=example("inseason --stock bear-sockeye --date 2025-07-11 --count 1204"))
def inseason(
    context: typer.Context,
    stock: OneStockOption,
    file: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", help="A file of this season's daily counts so far.", show_default=False),
    ] = None,
    site: Annotated[
        str | None, option("ID", "The counting site, or `cpue` for a test fishery. Give it if the stock has several.")
    ] = None,
    date: Annotated[
        str | None,
        option(
            "DATE",
            "Use the data up to this day, such as 2025-07-11. By default it is the last day with data.",
            "--date",
        ),
    ] = None,
    count: Annotated[
        str | None, option("FISH", "Record the count or CPUE of the day in --date. Give `none` to erase it.")
    ] = None,
    harvest: Annotated[
        str | None, option("FISH", "Record the season's harvest so far. Give `none` to erase it.")
    ] = None,
    p_star: Annotated[
        float | None,
        typer.Option(
            metavar="RISK",
            parser=chance,
            help="Find the further harvest with this chance, such as 0.2, of leaving fewer spawners than --limit.",
        ),
    ] = None,
    limit: Annotated[
        float | None,
        typer.Option(
            metavar="FISH",
            parser=fish,
            help="The fewest spawners that you want to leave. By default it is the goal's lower bound.",
        ),
    ] = None,
    figure: Annotated[Path | None, option("OUT.png", "Also save a chart of the season in this file.")] = None,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Project this season's run from the counts so far.

    It works from a site's daily counts or a test fishery's catch per unit effort (CPUE), and gives the chances of
    meeting the goal. Load the past seasons first. Then add each day with --date and --count, or give a file of the days
    so far.

    The figures that you add are kept for later days. They make no new source and change no fit.
    """
    with working(context, db) as warehouse:
        result = warehouse.inseason(
            stock,
            site=site,
            date=date,
            file=file,
            count=_figure(count, "--count"),
            harvest=_figure(harvest, "--harvest"),
            p_star=p_star,
            limit=limit,
        )
    if format is Format.table:
        _print_projection(result, p_star)
    else:
        print_frame(_with_harvest(result, p_star), format)
        for severity, message in (*result.notes, ("info", result.verdict)):
            print(f"{severity.capitalize()}: {message}", file=sys.stderr)
    if figure:
        print(f"Wrote {warehouse.figure('inseason', stock=stock, out=figure)}.", file=sys.stderr)


def _with_harvest(result: InseasonReport, p_star: float | None) -> pl.DataFrame:
    import polars as pl

    harvest = pl.when(quantity="escapement").then(pl.lit(result.further_harvest))
    return result.projection if p_star is None else result.projection.with_columns(further_harvest=harvest)


def _figure(text: str | None, flag: str) -> float | None:
    """A count may be negative, where more fish went down than up."""
    if text is None or text.lower() == "none":
        return None if text is None else math.nan
    try:
        return -fish(text[1:]) if text.startswith("-") else fish(text)
    except typer.BadParameter as error:
        raise InputError(f'{flag} "{text}" is not a number. Write it as {flag} 1204.') from error


def _print_projection(result: InseasonReport, p_star: float | None) -> None:
    rows = {row["quantity"]: row for row in result.projection.to_dicts()}
    first = next(iter(rows.values()))
    print(f"{first['stock_id']} on {first['date']}: the {result.project} stands at {first['so_far']:,.0f}.")
    for message in (message for severity, message in result.notes if severity == "warning"):
        say(f"Warning: {message}")
    print()
    for quantity, row in rows.items():
        say(f"Projected {_NAMES[quantity]}: {row['estimate']:,.0f} (95% interval: {span(row['lower'], row['upper'])}).")
    if result.goal and (row := rows.get("escapement", {})):
        sides = (side for side in ("below", "within", "above") if row[f"chance_{side}"] is not None)
        chances = ", ".join(f"{side} {chance_text(row[f'chance_{side}'])}" for side in sides)
        say(f"Chances against the goal of {span(*result.goal)}: {chances}.")
    if p_star is not None:
        say(result.harvest_sentence(p_star))
    print()
    estimate, lower, upper = result.preseason
    say(
        f"Without the season's counts, the {_NAMES[result.replayed_quantity]} would be expected to be {estimate:,.0f} "
        f"({span(lower, upper)})."
    )
    say(result.verdict)
    for message in (message for severity, message in result.notes if severity != "warning"):
        say(message)
