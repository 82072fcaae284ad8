"""The `load` command."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from broodbook.cli.checking import print_findings
from broodbook.cli.options import DbOption, SourceOption, StockOption, working
from broodbook.cli.tables import Format, print_frame
from broodbook.cli.wording import count, say
from broodbook.errors import InputError

if TYPE_CHECKING:
    from broodbook.loading import LoadReport


commands = typer.Typer()


@commands.command(epilog="Example: broodbook load brood.csv --stock bear-sockeye")
def load(
    context: typer.Context,
    files: Annotated[list[Path] | None, typer.Argument(metavar="FILE...", show_default=False)] = None,
    stock: StockOption = None,
    species: Annotated[str | None, typer.Option(metavar="NAME", help="The species, where the file gives none.")] = None,
    source: SourceOption = None,
    extends: Annotated[str | None, typer.Option(metavar="SOURCE", help="Carry over this source's values.")] = None,
    layout: Annotated[str | None, typer.Option(metavar="NAME", help="Read the files as this layout.")] = None,
    corrections: Annotated[Path | None, typer.Option(metavar="FILE", help="A TOML file of correction records.")] = None,
    db: DbOption = None,
) -> None:
    """Load files that belong together as one new source."""
    from broodbook.findings import count_open

    with working(context, db) as warehouse:
        try:
            report = warehouse.load(
                *files or [],
                stock=stock,
                species=species,
                source=source,
                extends=extends,
                layout=layout,
                corrections=corrections,
            )
        except InputError as error:
            raise InputError(f"{error}\nNothing was loaded.") from error
    print_load(report)
    raise typer.Exit(1 if count_open(report.findings, "error") else 0)


def print_load(report: LoadReport) -> None:
    import polars as pl

    print(
        f"Loaded source {report.source_id}."
        if report.is_new
        else f"Already loaded as {report.source_id}; nothing changed."
    )
    for (file, layout), columns in report.columns.group_by("file", "layout", maintain_order=True):
        ignored = columns.filter(pl.col("meaning").is_null())["heading"]
        say(f"{file}: layout {layout}, {count(columns.height - len(ignored), 'column')} read.")
        if len(ignored):
            say(f"Ignored: {', '.join(ignored)}.", 2)
    print()
    print_frame(report.standing, Format.table)
    print()
    for rival in report.standing.filter(status="not current")["current_source_id"].drop_nulls().unique().sort():
        if rival == report.extends:
            advice = f"Fill them in with: broodbook fit reconstruction --source {report.source_id}"
            say(f"{rival} stays current for production until this source has its escapements. {advice}")
        else:
            say(
                f"{rival} stays current where this source lacks some of it. To combine them, load again with "
                f"--extends {rival}. To switch anyway: broodbook use {report.source_id}"
            )
    print_findings(report.findings)
