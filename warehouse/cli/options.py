"""The options that commands share, so that one idea has one flag everywhere."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Annotated, Any, TextIO

import typer

from broodbook.cli.sentences import say
from broodbook.cli.tables import Format
from broodbook.common.progress import Progress
from broodbook.common.values import read_number, read_value
from broodbook.errors import FitError, InputError
from broodbook.library import Warehouse

DbOption = Annotated[
    Path | None,
    typer.Option(
        "--db",
        metavar="FILE",
        help="The warehouse file. By default it is the one that the environment variable BROODBOOK_DB names, "
        "or else salmon.duckdb.",
        show_default=False,
    ),
]
FormatOption = Annotated[
    Format,
    typer.Option(
        "--format",
        metavar="FORMAT",
        case_sensitive=False,
        help="Print the result as a `table`, which is rounded for reading, or as `csv` or `json`.",
    ),
]
StockOption = Annotated[
    str | None,
    typer.Option("--stock", metavar="ID", help="The stock's id: its river and species, such as bear-sockeye."),
]
StocksOption = Annotated[
    list[str] | None, typer.Option("--stock", metavar="ID", help="Include only this stock. May be repeated.")
]
TablesOption = Annotated[
    list[str] | None,
    typer.Option(
        "--tables",
        metavar="NAMES",
        help="Include only these tables or groups of tables, such as core,goal. `broodbook tables` lists them.",
    ),
]
OneStockOption = Annotated[
    str, typer.Option("--stock", metavar="ID", help="The stock's id: its river and species, such as bear-sockeye.")
]
SourceOption = Annotated[
    str | None,
    typer.Option(
        "--source",
        metavar="ID",
        help="Use this source, which is one edition of the data. `broodbook sources` lists them.",
    ),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Set one of the model's options, such as leave_out_years=[1998]. The value is read as TOML, or else as "
        "text. May be repeated.",
    ),
]
TryOption = Annotated[
    bool, typer.Option("--try", help="Try these settings without adopting them. The stock's assessment stays as it is.")
]

_SECONDS_BETWEEN_LINES = 2


def option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, show_default=False)


def example(*commands: str) -> str:
    """The end of a command's help. The backspace stops the lines being wrapped, so that they can be copied."""
    return "\b\n" + "\n".join(f"Example: broodbook {command}" for command in commands)


def chance(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) < 1:
            return float(text)
    raise typer.BadParameter(f'"{text}" is not a chance between 0 and 1. Write 20% as 0.2.')


def percent(text: str) -> int:
    with suppress(ValueError):
        return int(text.removesuffix("%"))
    raise typer.BadParameter(f'"{text}" is not a whole percentage. Write 90% as 90.')


def fish(text: str) -> float:
    if (number := read_number(text)) is None or text.startswith("-"):
        raise typer.BadParameter(f'"{text}" is not a number of fish. Write it as 9000 or 9,000.')
    return number


def parse_settings(settings: list[str] | None) -> dict[str, Any]:
    options = {}
    for setting in settings or []:
        name, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f'--set "{setting}" has no value. Write it as NAME=VALUE.')
        options[name.strip()] = read_value(text)
    return options


@contextmanager
def working(context: typer.Context, db: Path | None) -> Iterator[Warehouse]:
    """The warehouse, for a command that writes. What it has to say about its answer is printed before the answer."""
    notices: list[str] = []
    try:
        with _showing_progress() as progress:
            yield Warehouse(db or context.obj, progress=progress, notify=notices.append)
    except KeyboardInterrupt:
        print("Interrupted. Any unfinished write was discarded.", file=sys.stderr)
        raise
    except FitError:
        _print_notices(notices, sys.stderr)
        raise
    _print_notices(notices, sys.stderr if context.params.get("format") in (Format.csv, Format.json) else sys.stdout)


def _print_notices(notices: list[str], stream: TextIO) -> None:
    with redirect_stdout(stream):
        for notice in notices:
            say(notice)
        print(end="\n" * bool(notices))


@contextmanager
def _showing_progress() -> Iterator[Progress]:
    """Progress goes to stderr: a spinner on a terminal, and else lines for a log."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status("") as status:
            yield lambda message: status.update(Text(message))
        return
    last_step, last_time = "", 0.0

    def log(message: str) -> None:
        nonlocal last_step, last_time
        step = " ".join(message.split()[:2])
        if step != last_step or time.monotonic() - last_time > _SECONDS_BETWEEN_LINES:
            print(message, file=sys.stderr)
            last_step, last_time = step, time.monotonic()

    yield log
