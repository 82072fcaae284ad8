"""The options that say how to read a file, which `load`, `check` and `assess` share."""

import inspect
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from broodbook.cli.options import option
from broodbook.errors import InputError

Command = TypeVar("Command", bound=Callable[..., None])

NewSourceOption = Annotated[
    str | None, option("ID", "The id to give the new source. By default it is made from the first file's name.")
]


@dataclass(frozen=True)
class ReadingOptions:
    """Each field is a flag of every command that `reads_files`."""

    species: Annotated[str | None, option("NAME", "The species, if the file does not name it.")] = None
    site: Annotated[str | None, option("NAME", "Where the fish were counted, if the file does not say.")] = None
    method: Annotated[
        str | None, option("NAME", "How the fish were counted, such as weir or sonar, if the file does not say.")
    ] = None
    extends: Annotated[
        str | None,
        option(
            "SOURCE",
            "Start from this source's values, which the files then add to or replace. If that source has one stock, "
            "you need not give --stock.",
        ),
    ] = None
    corrections: Annotated[
        Path | None,
        option("FILE", "A TOML file of corrections and acknowledgements. With --extends, no other file is needed."),
    ] = None
    layout: Annotated[
        str | None,
        option("NAME", "Read the files as this layout, whatever their headings. `broodbook template` lists them."),
    ] = None
    sheet: Annotated[str | None, option("NAME", "Read only this sheet of a workbook.")] = None
    column: Annotated[
        list[str] | None,
        option(
            "HEADING=MEANING",
            'Say what a column holds, as in --column "Weir total=escapement". The meaning is a heading that the layout '
            "knows, or `ignore` to leave the column out. May be repeated.",
        ),
    ] = None
    units: Annotated[
        str | None,
        option(
            "UNITS",
            "What the file's numbers of fish are in: fish, thousands, millions, or a number such as 100. This "
            "overrides any unit in a heading.",
        ),
    ] = None
    ages: Annotated[
        str | None, option("NOTATION", "How the file writes ages: european (as in 1.3), total or gilbert-rich.")
    ] = None
    date_order: Annotated[
        str | None, option("ORDER", "The order of month, day and year in a date such as 6/7/2020: mdy, dmy or ymd.")
    ] = None
    decimal: Annotated[str | None, option("MARK", 'The decimal mark in the file\'s numbers: "." or ",".')] = None
    delimiter: Annotated[str | None, option("MARK", 'What separates the cells, such as ";" or tab.')] = None
    encoding: Annotated[str | None, option("NAME", "The encoding of a text file, such as cp1252.")] = None
    header_rows: Annotated[
        int | None, option("N", "How many rows stand above the data. Count titles and headings, but not empty rows.")
    ] = None
    skip_sheet: Annotated[list[str] | None, option("NAME", "Leave out this sheet. May be repeated.")] = None
    missing: Annotated[
        list[str] | None,
        option(
            "CODE",
            "A code that the file uses for a missing value, such as -9. May be repeated. Give `none` to say that the "
            "file has no such code.",
        ),
    ] = None
    repeats: Annotated[
        str | None,
        option("HOW", "What to do with rows of the same day or year: `add` them up, or count equal rows `once`."),
    ] = None
    year: Annotated[int | None, option("YEAR", "The year of the counts, if the file's dates have no year.")] = None
    minutes: Annotated[float | None, option("N", "For how many minutes of each hour the fish were counted.")] = None
    direction: Annotated[
        str | None, option("WAY", "Which way a fish went, `up` or `down`, where the Direction column is blank.")
    ] = None
    recipe: Annotated[
        Path | None,
        option("FILE", "Read the files as this recipe says. Give a TOML file, or a standard export such as nuseds."),
    ] = None
    save_recipe: Annotated[
        Path | None,
        option(
            "FILE",
            "Save how the files were read, as a recipe that you can edit. If they cannot be read, a draft is saved. "
            "An existing file is never overwritten.",
        ),
    ] = None
    clear_blanks: Annotated[
        bool, typer.Option("--clear-blanks", help="With --extends, let a blank cell in the file erase the old value.")
    ] = False
    keep_corrections: Annotated[
        bool,
        typer.Option(
            "--keep-corrections", help="Apply your earlier corrections again where the file still has the old values."
        ),
    ] = False

    def keywords(self) -> dict[str, Any]:
        """As keywords of `Warehouse.load`. An option that was not given is None."""
        given = asdict(self)
        given["columns"] = parse_columns(given.pop("column") or [])
        given["skip_sheets"] = given.pop("skip_sheet")
        empty_unless_given = ("columns", "skip_sheets", "missing", "clear_blanks", "keep_corrections")
        return given | {name: given[name] or None for name in empty_unless_given}


def reads_files(command: Command) -> Command:
    """Give a command the `ReadingOptions` as flags. It takes their values in its `**reading`."""
    signature = inspect.signature(command)
    own = [parameter for parameter in signature.parameters.values() if parameter.kind is not parameter.VAR_KEYWORD]
    shared = inspect.signature(ReadingOptions).parameters.values()
    # Typer reads a command's flags from its signature.
    command.__signature__ = signature.replace(parameters=[*own, *shared])  # type: ignore[attr-defined]
    return command


def parse_columns(choices: list[str]) -> dict[str, str]:
    """Each choice is HEADING=MEANING. A heading may itself hold an equals sign."""
    meanings: dict[str, str] = {}
    for choice in choices:
        heading, _, meaning = (part.strip() for part in choice.rpartition("="))
        if not (heading and meaning):
            raise InputError(f'--column "{choice}" needs a heading and a meaning, such as --column "Esc=escapement".')
        if meanings.setdefault(heading, meaning) != meaning:
            raise InputError(f'--column gives "{heading}" two meanings. Keep one.')
    return meanings
