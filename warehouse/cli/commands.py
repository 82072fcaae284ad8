"""The commands. Exit 0 is success, 1 is failed checks or a failed fit, and 2 is bad usage or refused input."""

from pathlib import Path
from typing import Annotated

import typer

from broodbook import __version__
from broodbook.cli.options import (
    DbOption,
    FormatOption,
    SetOption,
    SourceOption,
    StockOption,
    parse_settings,
    working,
)
from broodbook.cli.tables import Format, print_frame
from broodbook.errors import InputError
from broodbook.library import Warehouse

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _show_version(is_wanted: bool) -> None:
    if is_wanted:
        print(f"broodbook {__version__}")
        raise typer.Exit


@app.callback()
def broodbook(
    context: typer.Context,
    db: DbOption = None,
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """A DuckDB warehouse for Pacific salmon stock assessment. Start with: broodbook build"""
    context.obj = db


@app.command(epilog="Example: broodbook build --skip-sampling")
def build(
    context: typer.Context,
    skip_sampling: Annotated[
        bool, typer.Option("--skip-sampling", help="Leave out the fits that need a sampler.")
    ] = False,
    db: DbOption = None,
) -> None:
    """Load, check and refit the published studies."""
    from broodbook.cli.summaries import print_build

    with working(context, db) as warehouse:
        report = warehouse.build(skip_sampling=skip_sampling)
    print_build(report, warehouse.path)
    raise typer.Exit(0 if report.is_good else 1)


@app.command(epilog="Example: broodbook load brood.csv --stock bear-sockeye")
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
    from broodbook.cli.summaries import print_load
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


@app.command(epilog="Example: broodbook sources --format csv")
def sources(context: typer.Context, format: FormatOption = Format.table, db: DbOption = None) -> None:
    """List the sources, and what each is current for."""
    listed = Warehouse(db or context.obj).sources()
    print_frame(listed.drop("citation") if format is Format.table else listed, format)


@app.command(epilog="Example: broodbook use weirs-2024 --kind site_counts")
def use(
    context: typer.Context,
    source: str,
    stock: StockOption = None,
    kind: Annotated[str | None, typer.Option(help="Only this kind of data, such as harvest or production.")] = None,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Make a source the current one."""
    with working(context, db) as warehouse:
        standing = warehouse.use(source, stock=stock, kind=kind)
    print_frame(standing, format)


@app.command(epilog="Example: broodbook check --source larson-2024")
def check(
    context: typer.Context,
    source: SourceOption = None,
    stock: StockOption = None,
    show_all: Annotated[bool, typer.Option("--all", help="Also list the acknowledged findings.")] = False,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Run the checks. Exits 1 on any open error."""
    from broodbook.cli.summaries import print_findings
    from broodbook.findings import count_open

    with working(context, db) as warehouse:
        findings = warehouse.check(source=source, stock=stock)
    if format is Format.table:
        print_findings(findings, with_acknowledged=show_all)
    else:
        print_frame(findings, format)
    raise typer.Exit(1 if count_open(findings, "error") else 0)


@app.command(epilog='Example: broodbook acknowledge 3fa85f6457 --reason "Confirmed with the weir crew"')
def acknowledge(
    context: typer.Context,
    finding_ids: Annotated[list[str], typer.Argument(metavar="ID...", help="Ids that `check` printed.")],
    reason: Annotated[str, typer.Option(help="Why the finding can be accepted.")],
    db: DbOption = None,
) -> None:
    """Accept findings, with a reason."""
    from broodbook.cli.summaries import print_findings

    with working(context, db) as warehouse:
        findings = warehouse.acknowledge(*finding_ids, reason=reason)
    print_findings(findings, with_acknowledged=True)


@app.command(epilog="Example: broodbook fit ricker --stock kuskokwim-chinook --set bias_correction=false")
def fit(
    context: typer.Context,
    model: Annotated[
        str,
        typer.Argument(help="A model such as reconstruction or ricker, a bundled analysis, or FILE.toml."),
    ],
    stock: StockOption = None,
    source: SourceOption = None,
    settings: SetOption = None,
    seed: Annotated[int | None, typer.Option(help="Seed of the random numbers.")] = None,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Fit a model and store its results."""
    from broodbook.cli.summaries import print_fits

    with working(context, db) as warehouse:
        attempts = warehouse.fit(model, stock=stock, source=source, options=parse_settings(settings), seed=seed)
    if format is Format.table:
        print_fits(attempts, warehouse, is_one_stock_named=stock is not None)
    else:
        print_frame(attempts, format)
    statuses = set(attempts["status"])
    raise typer.Exit(1 if "not converged" in statuses or statuses == {"not fitted"} else 0)


@app.command(epilog="Example: broodbook prefer 7")
def prefer(context: typer.Context, fit_id: int, format: FormatOption = Format.table, db: DbOption = None) -> None:
    """Make a fit the one that speaks for its source."""
    with working(context, db) as warehouse:
        preferred = warehouse.prefer(fit_id)
    print_frame(preferred, format)


@app.command(epilog="Example: broodbook forecast --stock kuskokwim-chinook")
def forecast(
    context: typer.Context,
    stock: Annotated[str, typer.Option(metavar="ID", help="The stock, as <river>-<species>.")],
    source: SourceOption = None,
    settings: SetOption = None,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Forecast next season's run, with the harvest outlook."""
    from broodbook.cli.summaries import print_forecast, print_notes

    with working(context, db) as warehouse:
        result = warehouse.forecast(stock, source=source, options=parse_settings(settings))
    if format is Format.table:
        print_forecast(result)
        print_notes(result["fit_id"][0], warehouse)
    else:
        print_frame(result, format)


@app.command(epilog='Example: broodbook sql "select * from marts.escapement where year >= 2020"')
def sql(context: typer.Context, query: str, format: FormatOption = Format.table, db: DbOption = None) -> None:
    """Run a read-only query."""
    print_frame(Warehouse(db or context.obj).sql(query), format)
