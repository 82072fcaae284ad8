"""From the options of `load`, as people type them, to the reader's description of a file."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal, cast

import msgspec

from broodbook.errors import InputError
from broodbook.loaders.cells.ages import NOTATIONS
from broodbook.loaders.cells.dates import ORDERS
from broodbook.loaders.cells.periods import MINUTES_AN_HOUR
from broodbook.loaders.problems import Choice
from broodbook.loaders.recipes.recipe import TableRecipe
from broodbook.loaders.recipes.rules import Conventions, Description

_UNITS = {"fish": 1.0, "thousands": 1e3, "millions": 1e6}


def describe_file(
    *,
    columns: Mapping[str, str] | None = None,
    units: str | float | None = None,
    ages: str | None = None,
    date_order: str | None = None,
    header_rows: int | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    repeats: str | None = None,
    skip_sheets: str | Sequence[str] | None = None,
    year: int | None = None,
    minutes: float | None = None,
    direction: str | None = None,
    **as_given: Any,
) -> Description:
    if minutes is not None and not 0 < minutes <= MINUTES_AN_HOUR:
        raise InputError(
            f"--minutes is the part of each hour that was counted, and cannot be {minutes:g}. Give 1 to 60."
        )
    if year is not None and len(str(year)) != len("2024"):
        raise InputError(f"--year cannot be {year}. Give all four digits.")
    if header_rows is not None and header_rows < 1:
        raise InputError("--header-rows counts the filled rows above the data, titles included. Give 1 or more.")
    return Description(
        column_choices=dict(columns or {}),
        unit=None if units is None else _parse_units(units),
        ages=_one_of("--ages", ages, NOTATIONS),
        date_order=_one_of("--date-order", date_order, ORDERS),
        header_rows=header_rows,
        year=year,
        direction=_one_of("--direction", direction, ("up", "down")),
        minutes=minutes if minutes is None or minutes % 1 else int(minutes),
        missing=_texts(missing),
        skip_sheets=_texts(skip_sheets),
        repeats=cast("Literal['add', 'once'] | None", _one_of("--repeats", repeats, ("add", "once"))),
        **as_given,
    )


def with_keywords(flags: Description, keywords: Mapping[str, Any]) -> Description:
    """The flags with some more, given as the keywords of `Warehouse.load`."""
    more = describe_file(**keywords)
    said = {name: value for name in Description.__struct_fields__ if (value := getattr(more, name))}
    said["column_choices"] = flags.column_choices | more.column_choices
    said["skip_sheets"] = flags.skip_sheets + more.skip_sheets
    return msgspec.structs.replace(flags, **said)


def with_flags(recipe: TableRecipe, flags: Description) -> TableRecipe:
    """What a flag says wins over what the recipe says."""
    names = [name for name in Conventions.__struct_fields__ if name not in ("layout", "columns", "rows")]
    said = {name: value for name in names if (value := getattr(flags, name))}
    return msgspec.structs.replace(recipe, **said | {"missing": tuple(dict.fromkeys(recipe.missing + flags.missing))})


def as_words(flags: Description) -> str:
    """The flags as they are typed."""
    keywords = {name: value for name in Description.__struct_fields__ if (value := getattr(flags, name))}
    if unit := keywords.pop("unit", None):
        keywords["units"] = next((name for name, fish in _UNITS.items() if fish == unit), f"{unit:g}")
    keywords["columns"] = keywords.pop("column_choices", {})
    return Choice("", keywords).flags


def _texts(given: str | float | Sequence[str | float] | None) -> tuple[str, ...]:
    listed = [given] if isinstance(given, str | int | float) else given or ()
    return tuple(map(str, listed))


def _parse_units(units: str | float) -> float:
    """The number of fish that 1 in the file stands for."""
    text = str(units).strip().lower()
    try:
        multiple = _UNITS.get(text) or float(text)
    except ValueError:
        multiple = math.nan
    if not 0 < multiple < math.inf:
        raise InputError(f'--units "{units}" is not a unit. Give {", ".join(_UNITS)} or a number above 0, such as 100.')
    return multiple


def _one_of(flag: str, given: str | None, choices: Sequence[str]) -> str | None:
    if given is not None and given.strip().lower() not in choices:
        raise InputError(f'{flag} cannot be "{given}". Give {" or ".join(choices)}.')
    return given and given.strip().lower()
