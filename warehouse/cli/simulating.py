"""The `simulate` command."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from broodbook.cli.escapement_goals import goal_bounds
from broodbook.cli.options import (
    DbOption,
    FormatOption,
    OneStockOption,
    SetOption,
    SourceOption,
    TryOption,
    chance,
    example,
    option,
    parse_settings,
    working,
)
from broodbook.cli.sentences import say
from broodbook.cli.stored_fits import how_to_adopt, warn_of_open_findings
from broodbook.cli.tables import Format, print_frame, print_rows
from broodbook.common import simulations
from broodbook.common.brood_lines import in_line
from broodbook.errors import InputError

commands = typer.Typer()


class _TakingPairs(TyperCommand):
    """Typer repeats only an option of one value, so the two bounds of each goal are handed to it as one."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        joined = list(args)
        for at in reversed([at for at, word in enumerate(args) if word == "--goal"]):
            if len(pair := args[at + 1 : at + 3]) < 2 or any(word.startswith("--") for word in pair):
                raise InputError("--goal takes two bounds, as in --goal 9000 18000 or --goal 9000 none.")
            joined[at + 1 : at + 3] = [" ".join(pair)]
        return super().parse_args(ctx, joined)


@commands.command(
    cls=_TakingPairs, epilog=example("simulate --stock kuskokwim-chinook --goal 60000 110000 --rate 0.3 --decline 0.3")
)
def simulate(
    context: typer.Context,
    stock: OneStockOption,
    goal: Annotated[
        list[str] | None,
        option("LOW HIGH", "Test this goal, in fish. Give `none` as HIGH for no upper bound. May be repeated."),
    ] = None,
    rate: Annotated[
        list[float] | None,
        typer.Option(
            metavar="SHARE", parser=chance, help="Test catching this share of every run, such as 0.3. May be repeated."
        ),
    ] = None,
    p_star: Annotated[
        list[float] | None,
        typer.Option(
            metavar="RISK",
            parser=chance,
            help="Test the harvest that has this chance, such as 0.2, of ending below the goal. May be repeated.",
        ),
    ] = None,
    table: Annotated[
        Path | None, option("FILE", "Test a table of harvest by run size. It has the columns `run` and `harvest`.")
    ] = None,
    productivity: Annotated[
        str | None,
        option("WHICH", "Use the `fitted` productivity (the default), or the `recent` one of the last five broods."),
    ] = None,
    decline: Annotated[float | None, option("SHARE", "Lower the productivity by this share, such as 0.3.")] = None,
    years: Annotated[int | None, option("N", "How many years to project. By default it is 50.")] = None,
    source: SourceOption = None,
    settings: SetOption = None,
    trial: TryOption = False,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Test goals and harvest rules on a stock's simulated future.

    It projects the stock forward many times from its spawner-recruit fit. Each year's harvest is planned under each
    rule, with forecasts that err as much as the stock's own have. It prints the harvests and risks of each rule, beside
    those of no fishing and of the current goal.

    Your rules and settings become part of the stock's assessment, unless you add --try.
    """
    goals = [[bound for bound in goal_bounds(pair.partition(" ")[::2]) if bound is not None] for pair in goal or []]
    flags = {"goals": goals or None, "rates": rate or None, "p_stars": p_star or None}
    given = flags | {"productivity": productivity, "decline": decline, "years": years}
    options = parse_settings(settings) | {name: value for name, value in given.items() if value is not None}
    with working(context, db) as warehouse:
        result = warehouse.simulate(stock, source=source, table=table, options=options, trial=trial)
    fit_id, draws_fit_id, stock_id = result.select("fit_id", "draws_fit_id", "stock_id").row(0)
    details = warehouse.fit_details(fit_id, draws_fit_id)
    if format is not Format.table:
        print_frame(result, format)
    for line in result.remove(rule_kind="sweep").partition_by("brood_line") if format is Format.table else []:
        first = line.row(0, named=True)
        print(f"Simulation of {stock_id}{in_line(first['brood_line'])}, from {first['source_id']} (fit {fit_id})")
        say(
            f"Based on fit {draws_fit_id} ({details.conventions(draws_fit_id)}). "
            f"{simulations.scenario(first, details.options(fit_id))}"
        )
        for rows in simulations.tables(line.to_dicts()):
            print()
            print_rows(
                list(rows[0]), [name != "Rule" for name in rows[0]], [[list(row.values()) for row in rows]], format
            )
        print()
        say(simulations.legend(first))
    for note in details.notes.filter(stock_id=stock_id).iter_rows(named=True):
        if note["fit_id"] == fit_id or note["severity"] == "warning":
            text = f"{note['severity'].capitalize()}: {note['message']}"
            say(text) if format is Format.table else print(text, file=sys.stderr)
    if format is Format.table and details.fits.filter(fit_id=fit_id)["is_in_marts"].item():
        say(f"To see harvest against risk over a range of goals: broodbook report --stock {stock_id}")
    elif format is Format.table:
        say(f"`marts` does not show this simulation. {how_to_adopt(fit_id, details)}")
    warn_of_open_findings(details)
