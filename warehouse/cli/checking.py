"""The commands that list and accept findings."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from broodbook.cli.options import DbOption, FormatOption, SourceOption, StockOption, working
from broodbook.cli.tables import Format, print_frame
from broodbook.cli.wording import count, say

if TYPE_CHECKING:
    import polars as pl


commands = typer.Typer()


@commands.command(epilog="Example: broodbook check --source larson-2024")
def check(
    context: typer.Context,
    source: SourceOption = None,
    stock: StockOption = None,
    show_all: Annotated[bool, typer.Option("--all", help="Also list the acknowledged findings.")] = False,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Run the checks. Exits 1 on any open error."""
    from broodbook.findings import count_open

    with working(context, db) as warehouse:
        findings = warehouse.check(source=source, stock=stock)
    if format is Format.table:
        print_findings(findings, with_acknowledged=show_all)
    else:
        print_frame(findings, format)
    raise typer.Exit(1 if count_open(findings, "error") else 0)


@commands.command(epilog='Example: broodbook acknowledge 3fa85f6457 --reason "Confirmed with the weir crew"')
def acknowledge(
    context: typer.Context,
    finding_ids: Annotated[list[str], typer.Argument(metavar="ID...", help="Ids that `check` printed.")],
    reason: Annotated[str, typer.Option(help="Why the finding can be accepted.")],
    db: DbOption = None,
) -> None:
    """Accept findings, with a reason."""
    with working(context, db) as warehouse:
        findings = warehouse.acknowledge(*finding_ids, reason=reason)
    print_findings(findings, with_acknowledged=True)


def tally_findings(findings: pl.DataFrame) -> str:
    from broodbook.findings import count_open

    errors, warnings, notes = (count_open(findings, severity) for severity in ("error", "warning", "info"))
    acknowledged = findings["is_acknowledged"].sum()
    counts = count(errors, "error"), count(warnings, "warning"), count(notes, "note")
    return f"{', '.join(counts)}; {acknowledged} acknowledged"


def print_findings(findings: pl.DataFrame, *, with_acknowledged: bool = False, tally: str | None = None) -> None:
    import polars as pl

    from broodbook.findings import count_open

    shown = findings if with_acknowledged else findings.filter(~pl.col("is_acknowledged"))
    for (severity, source_id, stock_id), group in shown.group_by(
        "severity", "source_id", "stock_id", maintain_order=True
    ):
        print(f"{severity.upper()}  {source_id}  {stock_id or ''}".rstrip())
        for finding in group.iter_rows(named=True):
            place = f" ({finding['location']})" if finding["location"] else ""
            reason = f" Acknowledged: {finding['reason']}" if finding["is_acknowledged"] else ""
            say(f"{finding['finding_id']}  {finding['check_id']}: {finding['message']}{place}{reason}", 2)
    print(f"Findings: {tally or tally_findings(findings)}.")
    if count_open(findings, "error"):
        say("An error holds its stock back. Correct it, or accept it with: broodbook acknowledge ID --reason TEXT")
