"""From the options of `load`, as people type them, to the reader's description of a file."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from broodbook.errors import InputError
from broodbook.loaders.cells.ages import NOTATIONS
from broodbook.loaders.cells.dates import ORDERS
from broodbook.loaders.recipes.rules import Description

_UNITS = {"fish": 1.0, "thousands": 1e3, "millions": 1e6}


def describe_file(
    *,
    columns: Mapping[str, str] | None = None,
    units: str | float | None = None,
    ages: str | None = None,
    date_order: str | None = None,
    header_rows: int | None = None,
    **as_given: Any,
) -> Description:
    if header_rows is not None and header_rows < 1:
        raise InputError("--header-rows counts the rows of headings. Give 1 or more.")
    return Description(
        column_choices=dict(columns or {}),
        unit=None if units is None else _parse_units(units),
        ages=_one_of("--ages", ages, NOTATIONS),
        date_order=_one_of("--date-order", date_order, ORDERS),
        header_rows=header_rows,
        **as_given,
    )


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
