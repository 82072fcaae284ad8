"""A recipe: all that there is to say about how a file is read. docs/reference/recipes.md is made from it."""

import re
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec

from broodbook.common.records import Record, about, read_record
from broodbook.common.values import write_value
from broodbook.loaders.recipes.rules import Conventions, Description

_BUNDLED = Path(__file__).parent / "bundled"
_RANGE = r"^[A-Za-z]{1,3}[1-9]\d*(:[A-Za-z]{1,3}([1-9]\d*)?)?$"
_HEADER = """# How to read a file. To use it: broodbook load FILE --recipe THIS_FILE
# Each column labels its rows (key), holds figures (quantity), or is left out (holds = "nothing").
"""


class TableRecipe(Conventions, frozen=True, kw_only=True, omit_defaults=True):
    """One table: where it lies, which of its rows count, and what each column holds."""

    file: Annotated[str | None, about('Which file the table is in, among several: `file = "weir.xlsx"`.')] = None
    sheet: Annotated[
        str | None, about('The sheet that the table is on. By default it is the first: `sheet = "Weir"`.')
    ] = None
    title: Annotated[
        str | None, about('Text that stands above the table, which helps to find it: `title = "Upper weir"`.')
    ] = None
    cells: Annotated[
        str,
        msgspec.Meta(pattern=_RANGE),
        about(
            'Where the table lies, from its first heading. `"B3"` runs to the edges of the sheet, `"B3:F"` to column '
            'F, and `"B3:F40"` to row 40. Headings that have moved up or down are still found.'
        ),
    ] = "A1"
    heading_rows: Annotated[
        int,
        msgspec.Meta(ge=1),
        about("How many rows the headings take. A column's headings are joined with spaces: `heading_rows = 2`."),
    ] = 1
    until: Annotated[str | None, about('The first cell of the row that ends the table: `until = "Notes"`.')] = None
    skip_rows: Annotated[
        tuple[str, ...], about('Rows to leave out, by their first words: `skip_rows = ["Average"]`.')
    ] = ()
    total_rows: Annotated[
        tuple[str, ...],
        about('Rows of totals, by their first words. They are not loaded as data: `total_rows = ["Total"]`.'),
    ] = ()
    keep: Annotated[
        dict[str, tuple[str, ...]],
        about('Read only the rows that have one of these values in a column: `keep = { Species = ["Coho"] }`.'),
    ] = {}
    drop: Annotated[
        dict[str, tuple[str, ...]],
        about('Leave out the rows that have one of these values in a column: `drop = { Kind = ["draft"] }`.'),
    ] = {}
    seasons: Annotated[
        Literal["start", "end"] | None,
        about(
            "Whether a season such as 2000/01 is dated by the year of its start or of its end. A proposed recipe uses "
            'the end: `seasons = "start"`.'
        ),
    ] = None
    dates_from: Annotated[
        Literal[1900, 1904],
        about("The year from which the spreadsheet counts dates that are stored as numbers: `dates_from = 1904`."),
    ] = 1900
    swapped_dates: Annotated[
        bool, about("Whether a spreadsheet has exchanged the day and the month of the dates: `swapped_dates = true`.")
    ] = False
    blank_shares: Annotated[
        Literal["missing", "zero"],
        about(
            'What a blank age share means. With `blank_shares = "zero"` it is zero where the row\'s other shares add '
            "up to the whole."
        ),
    ] = "missing"
    absent_ages: Annotated[
        Literal["none", "missing"],
        about(
            "What it means when an age has no row in a year. By default there were no such fish. With "
            '`absent_ages = "missing"` their number is unknown.'
        ),
    ] = "none"
    absent_days: Annotated[
        Literal["none", "missing"] | None,
        about(
            'In a list with one row for each fish, what a day with no row means. With `absent_days = "none"` no fish '
            'passed, and with `"missing"` nobody counted. By default it is judged from the counts on either side.'
        ),
    ] = None
    check_totals: Annotated[
        bool,
        about("Whether the table's own totals are checked against the values that they add up: `check_totals = true`."),
    ] = False
    verbatim: Annotated[
        bool,
        about("With `verbatim = true` the table is taken as it stands: every row is read, and nothing is respelt."),
    ] = False

    @property
    def area(self) -> tuple[int, int, int | None, int | None]:
        """Top, left, bottom and right, counted from 0. The last two lie just outside, or are None for the edge."""
        left, top, right, bottom = re.findall(r"([A-Z]+)(\d+):?([A-Z]*)(\d*)", self.cells.upper())[0]
        return int(top) - 1, column_number(left), int(bottom) if bottom else None, column_number(right) + 1 or None


class Recipe(Record, frozen=True, kw_only=True, omit_defaults=True):
    """How one or more files are read. A recipe that the user wrote or chose has no `flags`."""

    name: Annotated[
        str | None,
        about("The name of a standard export, as the load's summary gives it: `name = \"DFO's NuSEDS export\"`."),
    ] = None
    set_aside: Annotated[
        tuple[str, ...], about("What the file held that no table reads. Broodbook fills this in.")
    ] = ()
    sheet: Annotated[
        str | None, about("The `--sheet` that was given when the recipe was proposed. Broodbook fills this in.")
    ] = None
    flags: Annotated[
        Description | None,
        about(
            "The flags that were given when the recipe was proposed. Broodbook fills this in, and ignores it in a "
            "recipe that you give with `--recipe`."
        ),
    ] = None
    table: Annotated[
        tuple[TableRecipe, ...], msgspec.Meta(min_length=1), about("One `[[table]]` for each table that is to be read.")
    ]


def column_number(letters: str) -> int:
    """0 for A, 26 for AA, and -1 for none."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


@cache
def bundled_recipes() -> dict[str, Recipe]:
    return {path.stem: read_record(path, Recipe) for path in sorted(_BUNDLED.glob("*.toml"))}


def read_recipe(path: Path) -> Recipe:
    """A file, or the name of a bundled recipe."""
    if not path.exists() and str(path) in bundled_recipes():
        return bundled_recipes()[str(path)]
    return msgspec.structs.replace(read_record(path, Recipe), flags=None)


def as_toml(recipe: Recipe) -> str:
    """With one line for each column, and the place of a table before its meanings."""
    fields = msgspec.to_builtins(recipe)
    tables = fields.pop("table")
    lines = [_HEADER, *(_line(name, value) for name, value in fields.items())]
    own = TableRecipe.__struct_fields__[len(Conventions.__struct_fields__) :]
    for table in tables:
        order = sorted(table, key=lambda name: (name in ("columns", "rows"), name not in own))
        lines += ["", "[[table]]", *(_line(name, table[name]) for name in order)]
    return "\n".join(lines).replace("\n\n\n", "\n\n") + "\n"


def _line(name: str, value: Any) -> str:
    """TOML writers spread a list of tables over many lines, which hides that each is one column."""
    if isinstance(value, list | tuple) and (name in ("columns", "rows", "set_aside") or len(write_value(value)) > 100):
        return f"{name} = [\n" + "".join(f"    {write_value(item)},\n" for item in value) + "]"
    return f"{name} = {write_value(value)}"
