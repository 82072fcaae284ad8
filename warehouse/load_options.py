"""From the options of `load`, as people type them, to the reader's description of a file."""

import math
from collections.abc import Sequence

from broodbook.errors import InputError

_UNITS = {"fish": 1.0, "thousands": 1e3, "millions": 1e6}


def parse_units(units: str | float) -> float:
    """The number of fish that 1 in the file stands for."""
    text = str(units).strip().lower()
    try:
        multiple = _UNITS.get(text) or float(text)
    except ValueError:
        multiple = math.nan
    if not 0 < multiple < math.inf:
        raise InputError(f'--units "{units}" is not a unit. Give {", ".join(_UNITS)} or a number above 0, such as 100.')
    return multiple


def one_of(flag: str, given: str | None, choices: Sequence[str]) -> str | None:
    if given is not None and given.strip().lower() not in choices:
        raise InputError(f'{flag} cannot be "{given}". Give {" or ".join(choices)}.')
    return given and given.strip().lower()


def parse_columns(choices: Sequence[str]) -> dict[str, str]:
    """Each choice is HEADING=MEANING. A heading may itself hold an equals sign."""
    meanings: dict[str, str] = {}
    for choice in choices:
        heading, _, meaning = (part.strip() for part in choice.rpartition("="))
        if not (heading and meaning):
            raise InputError(f'--column "{choice}" needs a heading and a meaning, such as --column "Esc=escapement".')
        if meanings.setdefault(heading, meaning) != meaning:
            raise InputError(f'--column gives "{heading}" two meanings. Keep one.')
    return meanings
