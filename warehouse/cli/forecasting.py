"""The `forecast` command."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from broodbook.cli.fitting import print_notes
from broodbook.cli.options import DbOption, FormatOption, SetOption, SourceOption, parse_settings, working
from broodbook.cli.tables import Format, print_frame
from broodbook.cli.wording import say, span

if TYPE_CHECKING:
    import polars as pl


commands = typer.Typer()


@commands.command(epilog="Example: broodbook forecast --stock kuskokwim-chinook")
def forecast(
    context: typer.Context,
    stock: Annotated[str, typer.Option(metavar="ID", help="The stock, as <river>-<species>.")],
    source: SourceOption = None,
    settings: SetOption = None,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Forecast next season's run, with the harvest outlook."""
    with working(context, db) as warehouse:
        result = warehouse.forecast(stock, source=source, options=parse_settings(settings))
    if format is Format.table:
        print_forecast(result)
        print_notes(result["fit_id"][0], warehouse)
    else:
        print_frame(result, format)


def print_forecast(forecast: pl.DataFrame) -> None:
    first = forecast.row(0, named=True)
    print(f"Forecast of {first['stock_id']} for {first['year']}, from {first['source_id']} (fit {first['fit_id']})\n")
    print_frame(forecast.select("method", "estimate", "lower", "upper"), Format.table)
    print()
    say("prior_year is the last run, give or take its recent errors. p_star is a median with a 95% interval.")
    for row in forecast.drop_nulls("harvest_upper").iter_rows(named=True):
        text = (
            f"A run of {span(row['lower'], row['upper'], row['upper'])} against the goal of "
            f"{span(row['goal_lower'], row['goal_upper'])} leaves a harvest of "
            f"{span(row['harvest_lower'], row['harvest_upper'], row['upper'])}."
        )
        if row["subsistence_need_lower"] is not None:
            text += f" Subsistence needs {span(row['subsistence_need_lower'], row['subsistence_need_upper'])}."
        say(text)
