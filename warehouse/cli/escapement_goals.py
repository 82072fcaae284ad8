"""The `goal` command."""

from __future__ import annotations

import sys
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING, Annotated, Any

import typer

from broodbook.cli.options import (
    DbOption,
    FormatOption,
    OneStockOption,
    SetOption,
    SourceOption,
    TryOption,
    chance,
    example,
    fish,
    parse_settings,
    percent,
    working,
)
from broodbook.cli.sentences import say
from broodbook.cli.stored_fits import how_to_adopt, warn_of_open_findings
from broodbook.cli.tables import Format, print_frame
from broodbook.common.brood_lines import in_line
from broodbook.common.verdicts import TOO_CLOSE, chances
from broodbook.common.wording import count
from broodbook.errors import InputError

if TYPE_CHECKING:
    import polars as pl

    from broodbook import FitDetails

commands = typer.Typer()


@commands.command(epilog=example("goal --stock kuskokwim-chinook --goal 60000 110000"))
def goal(
    context: typer.Context,
    stock: OneStockOption,
    source: SourceOption = None,
    fit: Annotated[
        int | None, typer.Option(metavar="ID", help="Use this spawner-recruit fit in place of the preferred one.")
    ] = None,
    proposed: Annotated[
        tuple[str, str] | None,
        typer.Option(
            "--goal", metavar="LOW HIGH", help="A goal to evaluate, in fish. Give `none` as HIGH for no upper bound."
        ),
    ] = None,
    standard: Annotated[
        int | None,
        typer.Option(
            metavar="PERCENT",
            parser=percent,
            help="The percentage of MSY that the range should yield. By default it is 90.",
        ),
    ] = None,
    probability: Annotated[
        float | None,
        typer.Option(
            metavar="P", parser=chance, help="The chance with which it should yield that much. By default it is 0.8."
        ),
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="How to find the goal: `yield` from a spawner-recruit fit, or `percentile` or `risk` from past "
            "escapements alone. The default, `auto`, uses yield if the stock has the broods for it.",
        ),
    ] = None,
    percentiles: Annotated[
        tuple[float, float] | None,
        typer.Option(
            metavar="LOW HIGH", help="The percentiles of past escapements that bound the goal, such as 25 75."
        ),
    ] = None,
    egprocess: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write input files for ADF&G's R package EGprocess in this folder."),
    ] = None,
    settings: SetOption = None,
    trial: TryOption = False,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Find an escapement goal, or evaluate one.

    It finds the range of escapements that is likely to give a high yield, and sets it beside the current goal and any
    that you propose. By default, that range has an 80% chance of giving at least 90% of the maximum sustained yield
    (MSY).

    The result is stored as a fit. Your settings become part of the stock's assessment, unless you add --try.
    """
    flags = {"percent_of_msy": standard, "probability": probability, "method": method, "percentiles": percentiles}
    options = parse_settings(settings) | {name: value for name, value in flags.items() if value is not None}
    with working(context, db) as warehouse:
        evaluation = warehouse.goal(
            stock,
            source=source,
            fit=fit,
            proposed=proposed and goal_bounds(proposed),
            options=options,
            egprocess=egprocess,
            trial=trial,
        )
    first = evaluation.row(0, named=True)
    fits = warehouse.fit_details(*filter(None, (first["fit_id"], first["draws_fit_id"])))
    notes = [
        (note["severity"], note["message"])
        for note in fits.notes.filter(stock_id=first["stock_id"]).iter_rows(named=True)
        if note["fit_id"] == first["fit_id"] or note["severity"] == "warning"
    ]
    if format is Format.table:
        for line in evaluation.partition_by("brood_line"):
            _print_evaluation(line, fits)
        if not fits.fits.filter(fit_id=first["fit_id"])["is_in_marts"].item():
            say(f"`marts` does not show this evaluation. {how_to_adopt(first['fit_id'], fits)}")
        details = warehouse.goal_details(first["stock_id"])
        _print_attainment(details.attainment)
        if evaluation["s_msy"].count():
            _print_other_stocks(details.other_stocks)
    else:
        print_frame(evaluation, format)
    for severity, message in notes:
        if format is Format.table:
            say(f"{severity.capitalize()}: {message}")
        else:
            print(f"{severity.capitalize()}: {message}", file=sys.stderr)
    warn_of_open_findings(fits)
    if egprocess is not None:
        written = (
            "draws, broods and goals"
            if first["draws_fit_id"]
            else "broods and goals, but no draws, as no fit was used,"
        )
        print(f"Wrote {written} to {egprocess}.", file=sys.stderr)


def goal_bounds(given: tuple[str, str]) -> tuple[float, float | None]:
    lower, upper = given
    try:
        return fish(lower), None if upper.lower() in ("none", "na") else fish(upper)
    except typer.BadParameter as error:
        raise InputError(f'--goal "{" ".join(given)}" is not two numbers. Write it as --goal 9000 18000.') from error


def _pair(lower: float | None, upper: float | None, style: str) -> str:
    return " / ".join("-" if value is None else format(value, style) for value in (lower, upper))


def _print_evaluation(evaluation: pl.DataFrame, fits: FitDetails) -> None:
    import polars as pl

    first = evaluation.row(0, named=True)
    whose = first["stock_id"] + in_line(first["brood_line"])
    print(f"Escapement goal of {whose}, from {first['source_id']} (fit {first['fit_id']})")
    if first["needless_action"] is not None:
        say("By the risk method, which gives a lower bound from past escapements and says nothing of yield.")
        say("Unless you add --try, this replaces any range based on yield. To go back, use --method auto.")
    elif first["draws_fit_id"] is None:
        say("By the percentile method, which describes past escapements and says nothing of yield.")
    else:
        s_msy = "There is no S_MSY." if first["s_msy"] is None else f"Median S_MSY: {first['s_msy']:,.0f}."
        say(f"Based on fit {first['draws_fit_id']} ({fits.conventions(first['draws_fit_id'])}). {s_msy}")
        probability = fits.options(first["fit_id"])["probability"]
        say(f"Standard: at least {first['percent_of_maximum']}% of MSY, with probability {probability:g}.")
    columns = {row["goal_basis"]: _column(row) for row in evaluation.to_dicts() if row["years_within"] is not None}
    if columns:
        labels = list(next(iter(columns.values())))
        print()
        figures = {basis: [column.get(label) for label in labels] for basis, column in columns.items()}
        print_frame(pl.DataFrame({"at the lower / upper bound": labels} | figures), Format.table)
    print()


def _column(row: dict[str, Any]) -> dict[str, str]:
    column = {"escapement": _pair(row["goal_lower"], row["goal_upper"], ",.0f")}
    if row["spawner_unit"]:
        column[row["spawner_unit"].replace("-", " ")] = _pair(row["unit_lower"], row["unit_upper"], ",.0f")
    if row["s_msy"] is not None:
        column["multiple of S_MSY"] = _pair(row["lower_multiple"], row["upper_multiple"], ".2f")
        for profile in ("optimal_yield", "overfishing", "optimal_recruitment"):
            label = f"chance of {profile.replace('_', ' ')}"
            column[label] = _pair(row[f"{profile}_at_lower"], row[f"{profile}_at_upper"], ".2f")
        column["median yield"] = _pair(row["yield_at_lower"], row["yield_at_upper"], ",.0f")
    if row["needless_action"] is not None:
        column |= {
            f"chance of {name.replace('_', ' ')}": f"{row[name]:.3f}" for name in ("needless_action", "missed_decline")
        }
    years = " / ".join(str(row[f"years_{side}"]) for side in ("below", "within", "above"))
    return column | {"all years below / within / above": years}


def _print_attainment(years: pl.DataFrame) -> None:
    if years.is_empty():
        say(
            "No year has both a whole-stock escapement and a loaded goal. To load your goals, fill in the file that "
            "`broodbook template goals` writes."
        )
        return
    say(f"Escapements of {years['source_id'][0]} against the goal then in force (an undated goal holds for all years):")
    for status in ("below", "within", "above"):
        listed = years.filter(goal_verdict=status)["year"].to_list()
        say(f"{status} in {count(len(listed), 'year')}{': ' if listed else ''}{', '.join(map(str, listed))}", indent=2)
    if close := [f"{row['year']} ({chances(row)})" for row in years.filter(goal_verdict=TOO_CLOSE).to_dicts()]:
        say(f"{TOO_CLOSE} in {count(len(close), 'year')}: {', '.join(close)}", indent=2)


def _print_other_stocks(goals: pl.DataFrame) -> None:
    spreads = [
        f"{bound} bound {median(multiples):.2f} ({min(multiples):.2f} to {max(multiples):.2f})"
        for bound in ("lower", "upper")
        if (multiples := goals[f"{bound}_multiple"].drop_nulls().to_list())
    ]
    if spreads:
        others = count(goals["stock_id"].n_unique(), "other stock")
        say(f"Goals of {others} as multiples of S_MSY, median (range): {', '.join(spreads)}.")
