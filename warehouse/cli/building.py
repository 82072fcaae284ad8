"""The `build` command."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from broodbook.cli.finding_list import print_groups, tally_findings
from broodbook.cli.options import DbOption, example, working
from broodbook.cli.reporting import print_report
from broodbook.cli.sentences import say
from broodbook.common.sentences import aged_only, forecast_sentence, span
from broodbook.common.verdicts import against_goal

if TYPE_CHECKING:
    from broodbook import BuildReport

_MOST_STOCKS = 25

commands = typer.Typer()


@commands.command(epilog=example("build --skip-sampling"))
def build(
    context: typer.Context,
    skip_sampling: Annotated[
        bool, typer.Option("--skip-sampling", help="Save time by leaving out the slow Bayesian state-space fit.")
    ] = False,
    no_report: Annotated[bool, typer.Option("--no-report", help="Do not write the HTML report.")] = False,
    db: DbOption = None,
) -> None:
    """Rebuild the published studies that come with Broodbook.

    It loads and checks their data, refits their models, and compares the results with the printed ones. Your own
    sources and fits are kept. Then it writes the report beside the warehouse, unless that is up to date.

    Each published stock also gets a Ricker fit, a goal evaluation and a forecast from its newest study, with the
    default options. These are left out where the study has its own, or the stock lacks the data.

    A second build changes nothing. If neither Broodbook nor the warehouse has changed since the last one, it only
    prints the summary.

    The exit code is 1 if a published source has an open error, a failed fit, or a result that does not match the
    printed one.
    """
    with working(context, db) as warehouse:
        report = warehouse.build(skip_sampling=skip_sampling)
    print_build(report, warehouse.path)
    is_good = report.is_good
    if not no_report:
        with working(context, db) as warehouse:
            written = warehouse.report(if_changed=True)
        print_report(written)
        is_good = is_good and not written.failures
    raise typer.Exit(0 if is_good else 1)


def _describe_stock(stock: dict[str, Any]) -> str:
    parts = [
        f"{name.replace('total_', '')} {stock[name]:,.0f}" + (aged_only(stock) if name == "total_run" else "")
        for name in ("total_run", "escapement")
        if stock[name] is not None
    ]
    if stock["goal_status"]:
        parts.append(against_goal(stock, span(stock["goal_lower"], stock["goal_upper"])))
    text = f"{stock['name']} ({stock['source_id']}), {stock['year']}: {', '.join(parts)}."
    if stock["recommended_season"]:
        figures = [stock[f"recommended_{name}"] for name in ("season", "forecast", "lower", "upper", "method")]
        figures.append(stock["interval_level"])
        text += " " + forecast_sentence(*figures)
    return text


def print_build(report: BuildReport, path: object) -> None:
    print(f"Built {path}\n")
    stocks = report.stocks.sort("year", descending=True, maintain_order=True)
    for stock in stocks.head(_MOST_STOCKS).iter_rows(named=True):
        say(_describe_stock(stock))
    if stocks.height > _MOST_STOCKS:
        print(f"... and {stocks.height - _MOST_STOCKS} more stocks in marts.stock_status.")
    print()
    for fit in report.fits.drop_nulls("reason").iter_rows(named=True):
        say(f"{fit['model']} for {fit['stock_id']} ({fit['source_id']}): {fit['status']}. {fit['reason']}")
    if report.skipped:
        say(f"Sampling was skipped, so this was not run: {', '.join(report.skipped)}.")
    print_groups(report.findings.filter(severity="error", is_acknowledged=False), in_full_up_to=10)
    print(f"Findings: {tally_findings(report.findings)}. `broodbook check` lists them.")
    totals = report.reproduction.drop("source_id").sum().row(0, named=True)
    say(
        f"Printed figures: {totals['match']:,} of {totals['figures']:,} match; "
        f"{totals['explained']:,} differ for a known cause, {totals['unexplained']:,} for an unknown one, "
        f"and {totals['mismatch']:,} mismatch. Another {totals['trivial']:,} match, but prove nothing and are not "
        "counted. The table qa.reproduction lists them all."
    )
