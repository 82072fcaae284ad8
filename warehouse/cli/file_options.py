"""The options that say how to read a file, which `load` and `check` share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from broodbook.cli.options import option
from broodbook.errors import InputError

Species = Annotated[str | None, option("NAME", "The species, where the file gives none.")]
Site = Annotated[str | None, option("NAME", "The site, where the file gives none.")]
Method = Annotated[str | None, option("NAME", "How the file's fish were counted, such as weir or sonar.")]
Year = Annotated[int | None, option("YEAR", "The year, where the file's dates give none.")]
Minutes = Annotated[float | None, option("N", "The minutes of each hour in which fish were counted.")]
Direction = Annotated[str | None, option("WAY", "up or down, for the fish whose Direction is blank.")]
Extends = Annotated[str | None, option("SOURCE", "Carry over this source's values, and add the file's to them.")]
Corrections = Annotated[Path | None, option("FILE", "A TOML file of correction records.")]
Layout = Annotated[str | None, option("NAME", "Read the files as this layout.")]
Sheet = Annotated[str | None, option("NAME", "Read only this sheet of a workbook.")]
Columns = Annotated[list[str] | None, option("HEADING=MEANING", "Give a column a meaning, or ignore. May be repeated.")]
Units = Annotated[str | None, option("UNITS", "The file's unit: fish, thousands, millions or a number.")]
Ages = Annotated[str | None, option("NOTATION", "The file's ages: european, total or gilbert-rich.")]
DateOrder = Annotated[str | None, option("ORDER", "mdy, dmy or ymd, for dates such as 6/7/2020.")]
Decimal = Annotated[str | None, option("MARK", 'The decimal mark: "." or ",".')]
Delimiter = Annotated[str | None, option("MARK", 'What separates the cells, such as ";" or tab.')]
Encoding = Annotated[str | None, option("NAME", "The text's encoding, such as cp1252.")]
HeaderRows = Annotated[int | None, option("N", "The number of filled rows above the data, titles included.")]
SkipSheets = Annotated[list[str] | None, option("NAME", "Leave out this sheet of a workbook. May be repeated.")]
Missing = Annotated[list[str] | None, option("CODE", "A code that stands for no figure, such as -9. May be repeated.")]
Repeats = Annotated[str | None, option("HOW", "For rows of the same day or year: add them, or count them once.")]
Recipe = Annotated[Path | None, option("FILE", "Read the files by this recipe.")]
SaveRecipe = Annotated[Path | None, option("FILE", "Write the recipe that was used, or a draft if there is a doubt.")]
KeepCorrections = Annotated[
    bool, typer.Option("--keep-corrections", help="Correct again the values that are as they were before a correction.")
]
ClearBlanks = Annotated[
    bool, typer.Option("--clear-blanks", help="With --extends, let a blank cell clear the old value.")
]

_PASSED_ON = (
    *("species", "site", "method", "extends", "corrections", "layout", "sheet"),
    *("units", "ages", "date_order", "decimal", "delimiter", "encoding", "header_rows"),
    *("repeats", "recipe", "save_recipe", "year", "minutes", "direction"),
)


def reading_keywords(context: typer.Context) -> dict[str, Any]:
    """These options of the running command, as keywords of `Warehouse.load`."""
    columns = parse_columns(context.params["column"] or [])
    given = context.params
    optional = {
        "columns": columns,
        "skip_sheets": given["skip_sheet"],
        "missing": given["missing"],
        "clear_blanks": given["clear_blanks"],
        "keep_corrections": given["keep_corrections"],
    }
    return {name: given[name] for name in _PASSED_ON} | {name: value or None for name, value in optional.items()}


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
