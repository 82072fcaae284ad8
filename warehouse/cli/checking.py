"""The commands that run checks, change them, and accept findings."""

from pathlib import Path
from typing import Annotated, Any

import typer

from broodbook.cli.file_options import ReadingOptions, reads_files
from broodbook.cli.finding_list import print_findings, print_groups, tally_findings
from broodbook.cli.options import (
    DbOption,
    FormatOption,
    SourceOption,
    StockOption,
    example,
    option,
    parse_settings,
    working,
)
from broodbook.cli.sentences import say
from broodbook.cli.tables import Format, print_frame
from broodbook.common.severities import count_open
from broodbook.common.wording import count
from broodbook.errors import InputError

commands = typer.Typer()


@commands.command(epilog=example("check --season 2025", "check brood.csv --stock bear-sockeye"))
@reads_files
def check(
    context: typer.Context,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE", help="Files to check without loading them.", show_default=False),
    ] = None,
    source: SourceOption = None,
    stock: StockOption = None,
    season: Annotated[
        int | None,
        option(
            "YEAR",
            "Also say what data each stock still lacks for this season. Editions that are not current then show "
            "only their errors.",
        ),
    ] = None,
    only: Annotated[str | None, option("CHECK", "List all the findings of this one check.")] = None,
    show_all: Annotated[bool, typer.Option("--all", help="List every finding, including acknowledged ones.")] = False,
    mark: Annotated[
        Path | None, option("OUT.xlsx", "Write a copy of one file as a workbook, with each finding marked on its cell.")
    ] = None,
    format: FormatOption = Format.table,
    db: DbOption = None,
    **reading: Any,
) -> None:
    """Look for mistakes in the loaded data, or in a file.

    It lists the findings by check, worst first. With over 30 findings, each check shows only its latest few; --only and
    --all show the rest. CSV and JSON always have every finding.

    If you give files, it reads them as `load` would, with the same options, and stores nothing. That needs no
    warehouse. If you have one, its acknowledgements, thresholds, own checks and earlier editions are used too.

    The exit code is 1 if there is an open error, which is one that has been neither corrected nor acknowledged.
    """
    keywords = ReadingOptions(**reading).keywords()
    with working(context, db) as warehouse:
        if files and source is None and season is None and mark is None:
            report = warehouse.load(*files, stock=stock, dry_run=True, **keywords)
            findings, notes = report.findings, report.notes.filter(report.notes["file"].is_null())["note"].to_list()
        else:
            findings, notes = (
                warehouse.check(*files or [], source=source, stock=stock, season=season, mark=mark, **keywords),
                [],
            )
    if mark:
        typer.echo(f"Wrote {mark}.", err=True)
    for note in notes:
        typer.echo(f"Note: {note}", err=True)
    if only and only not in findings["check_id"]:
        found = ", ".join(sorted(set(findings["check_id"]))) or "none"
        typer.echo(f'The check "{only}" has no findings. Checks with findings: {found}.', err=True)
    if format is Format.table:
        command = "broodbook check ..." if files or source or stock or season else "broodbook check"
        about_season = warehouse.checks().filter(group="readiness")["check_id"].to_list() if season else []
        print_findings(findings, show_all=show_all, only=only, command=command, is_stored=not files, first=about_season)
        if files:
            typer.echo("`broodbook load FILE --dry-run` says how a file was read, and what was left out.", err=True)
    else:
        print_frame(findings.filter(check_id=only) if only else findings, format)
    raise typer.Exit(1 if count_open(findings, "error") else 0)


@commands.command(epilog=example("checks --add weir-below-500.sql"))
def checks(
    context: typer.Context,
    add: Annotated[
        list[Path] | None,
        option("FILE", "Add or replace a check of your own: a SQL query, or a Great Expectations suite."),
    ] = None,
    remove: Annotated[list[str] | None, option("ID", "Remove a check of your own.")] = None,
    settings: Annotated[
        list[str] | None, option("NAME=VALUE", "Change a threshold. The value `default` puts it back.", "--set")
    ] = None,
    thresholds: Annotated[
        bool, typer.Option("--thresholds", help="List the thresholds in place of the checks.")
    ] = False,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """List the checks, add your own, or change their thresholds.

    After any change, every source is checked again. --add, --remove and --set may each be repeated.
    """
    values = parse_settings(settings)
    with working(context, db) as warehouse:
        changed = None
        if add or remove or values:
            changed = warehouse.change_checks(add=add or [], remove=remove or [], thresholds=values)
        listed = warehouse.thresholds() if thresholds else warehouse.checks()
    if format is not Format.table:
        print_frame(listed, format)
    elif changed is not None:
        done = [f"Added {path.name}." for path in add or []] + [f"Removed {name}." for name in remove or []]
        say(" ".join(done + [f"Set {name} to {value}." for name, value in values.items()]))
        print(f"Findings now: {tally_findings(changed)}. `broodbook check` lists them.")
    elif thresholds:
        for name, value, default, description in listed.rows():
            say(f"{name} = {value:g}{f' (default {default:g})' if value != default else ''}: {description}")
    else:
        for (group,), members in listed.group_by("group", maintain_order=True):
            print(str(group).capitalize())
            for check_id, _, severity, description in members.rows():
                say(f"{check_id} ({severity}): {description}", 2)


@commands.command(epilog=example('acknowledge 3fa85f6457 --reason "Confirmed with the weir crew"'))
def acknowledge(
    context: typer.Context,
    finding_ids: Annotated[
        list[str] | None,
        typer.Argument(metavar="ID", help="The findings' ids, as `check` prints them.", show_default=False),
    ] = None,
    reason: Annotated[str | None, option("TEXT", "Why the finding can be accepted.")] = None,
    withdraw: Annotated[
        bool, typer.Option("--withdraw", help="Take back the acknowledgements of these findings.")
    ] = False,
    show: Annotated[bool, typer.Option("--list", help="List the acknowledgements.")] = False,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Accept a finding that you have looked into, with a reason.

    An acknowledged error no longer holds its stock back. The acknowledgement lasts from one edition to the next, until
    the values behind the finding change. `build` restores the acknowledgements that come with a published source.
    """
    if show == bool(finding_ids) or show + withdraw + (reason is not None) > 1:
        raise InputError("Give the ids of findings with either --reason TEXT or --withdraw, or give --list by itself.")
    with working(context, db) as warehouse:
        if show:
            rows = warehouse.acknowledgements()
        elif withdraw:
            rows = warehouse.withdraw(*finding_ids or [])
        else:
            rows = warehouse.acknowledge(*finding_ids or [], reason=reason or "")
    if format is not Format.table:
        print_frame(rows, format)
    elif show:
        for row in rows.iter_rows(named=True):
            about = f"{row['check_id']}, {row['stock_id']}: {row['message']}" if row["check_id"] else "No longer found."
            say(f"{row['finding_id']}  {about} Acknowledged on {row['acknowledged_at']:%Y-%m-%d}: {row['reason']}")
        print(f"{count(rows.height, 'acknowledgement')}.")
        if rows.is_empty():
            typer.echo("`broodbook check` lists the findings, each with an id to acknowledge it by.", err=True)
    else:
        print_groups(rows)
        print(f"{'Opened' if withdraw else 'Acknowledged'} {count(len(set(finding_ids or [])), 'finding')}.")
