"""The list of commands. Exit 0 is success, 1 is failed checks or a failed fit, and 2 is bad usage or refused input."""

from typing import Annotated

import typer

from broodbook import __version__
from broodbook.cli import (
    assessing,
    building,
    checking,
    diffing,
    escapement_goals,
    exploring,
    exporting,
    fitting,
    forecasting,
    inseason,
    loading,
    publishing,
    querying,
    reporting,
    simulating,
    sources,
    workbench,
)
from broodbook.cli.options import DbOption

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["--help", "-h"]},
)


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
    """A DuckDB warehouse for Pacific salmon stock assessment.

    Start with `broodbook app`, which opens the workbench in your browser. In a terminal, `broodbook assess FILE --stock
    ID` assesses your own data, and `broodbook build` rebuilds the published studies.
    """
    context.obj = db


app.add_typer(workbench.commands)
app.add_typer(assessing.commands)
app.add_typer(building.commands)
app.add_typer(loading.commands)
app.add_typer(sources.commands)
app.add_typer(checking.commands)
app.add_typer(diffing.commands)
app.add_typer(fitting.commands)
app.add_typer(escapement_goals.commands)
app.add_typer(simulating.commands)
app.add_typer(forecasting.commands)
app.add_typer(inseason.commands)
app.add_typer(publishing.commands)
app.add_typer(querying.commands)
app.add_typer(exporting.commands)
app.add_typer(exploring.commands)
app.add_typer(reporting.commands)
