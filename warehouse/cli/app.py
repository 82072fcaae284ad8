"""The program: its commands, grouped by the job that they do."""

from typing import Annotated, Any

import typer
from typer.core import TyperGroup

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

JOBS = {
    "Start": ("app", "assess", "build"),
    "Bring data": ("load", "template", "sources", "use", "group", "originals", "remove"),
    "Check": ("check", "acknowledge", "diff", "checks"),
    "Assess": ("fit", "goal", "simulate", "forecast", "inseason", "prefer"),
    "Ask": ("tables", "describe", "sql", "trace"),
    "Share": ("report", "export", "publish"),
}


class _GroupedByJob(TyperGroup):
    """Typer groups commands only through rich, which is slow to import."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for job, names in JOBS.items():
            with formatter.section(job):
                formatter.write_dl(
                    [(name.ljust(width), (self.commands[name].help or "").partition("\n")[0]) for name in names]
                )


app = typer.Typer(
    cls=_GroupedByJob,
    epilog="For more about a command, add --help to it: broodbook assess --help",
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
    """Broodbook loads, checks and assesses data on Pacific salmon stocks.

    It keeps your data and results in one file, the warehouse. To work in your browser, run `broodbook app`. To assess a
    file of your own here, run `broodbook assess FILE --stock ID`.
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
