"""A recipe: all that there is to say about how a file is read. docs/guide/recipes.md describes it for users."""

import re
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec

from broodbook.common.records import Record, read_record
from broodbook.common.values import write_value
from broodbook.loaders.recipes.rules import Conventions, Description

_BUNDLED = Path(__file__).parent / "bundled"
_RANGE = r"^[A-Za-z]{1,3}[1-9]\d*(:[A-Za-z]{1,3}([1-9]\d*)?)?$"
_HEADER = """# How to read a file. To use it: broodbook load FILE --recipe THIS_FILE
# Each column labels its rows (key), holds figures (quantity), or is left out (holds = "nothing").
"""


class TableRecipe(Conventions, frozen=True, kw_only=True, omit_defaults=True):
    """One table: where it lies, which of its rows count, and what each column holds.

    `cells` begins at the table's first heading. "B3" runs to the sheet's edges, "B3:F" to column F, and "B3:F40" to row
    40. If the headings have moved up or down, they are looked for, under the `title` if there is one. `until` is the
    first cell of the row that ends the table. A row is left out if its first words are in `skip_rows` or `total_rows`,
    if a column of `keep` does not hold one of the values listed, or if a column of `drop` does.

    A `verbatim` table is taken as it stands: every row is read, and nothing is respelt.
    """

    file: str | None = None
    sheet: str | None = None
    title: str | None = None
    cells: Annotated[str, msgspec.Meta(pattern=_RANGE)] = "A1"
    heading_rows: Annotated[int, msgspec.Meta(ge=1)] = 1
    until: str | None = None
    skip_rows: tuple[str, ...] = ()
    total_rows: tuple[str, ...] = ()
    keep: dict[str, tuple[str, ...]] = {}
    drop: dict[str, tuple[str, ...]] = {}
    seasons: Literal["start", "end"] | None = None
    dates_from: Literal[1900, 1904] = 1900
    swapped_dates: bool = False
    blank_shares: Literal["missing", "zero"] = "missing"
    absent_ages: Literal["none", "missing"] = "none"
    absent_days: Literal["none", "missing"] | None = None
    check_totals: bool = False
    verbatim: bool = False

    @property
    def area(self) -> tuple[int, int, int | None, int | None]:
        """Top, left, bottom and right, counted from 0. The last two lie just outside, or are None for the edge."""
        left, top, right, bottom = re.findall(r"([A-Z]+)(\d+):?([A-Z]*)(\d*)", self.cells.upper())[0]
        return int(top) - 1, column_number(left), int(bottom) if bottom else None, column_number(right) + 1 or None


class Recipe(Record, frozen=True, kw_only=True, omit_defaults=True):
    """`set_aside` lists what the file held that no table reads. A bundled recipe has a `name`.

    `flags` and `sheet` are what the user said, where the tables were then proposed for them. A recipe without `flags`
    was written or chosen by the user, and is followed to the letter.
    """

    name: str | None = None
    set_aside: tuple[str, ...] = ()
    sheet: str | None = None
    flags: Description | None = None
    table: Annotated[tuple[TableRecipe, ...], msgspec.Meta(min_length=1)]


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
