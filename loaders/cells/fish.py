"""What the cells of one sampled fish mean. A `ValueError` says what is wrong."""

import re
from collections.abc import Iterable

from broodbook.loaders.cells.ages import read_ages
from broodbook.loaders.cells.numbers import is_missing

# Regenerated, resorbed, inverted or absent scales, error codes, and ages of which only a part could be read.
_UNAGED = re.compile(
    r"r|rg|rs|regen(erated)?|re(ab)?sorbed|inv(erted)?|illegible|unreadable|unaged|not aged|no scale|missing|u|ua|unk"
    r"|unknown|nr|nd|ns|e ?\d?|x+|\?+|(0|-9|-?99+)(\.0)?|[xrm?][._]?\d|\d[._]?[xrmf?]|[xr?][._][xr?]",
    re.IGNORECASE,
)
_SEXES = {
    **dict.fromkeys(("m", "male", "1", "1.0"), "male"),
    **dict.fromkeys(("f", "female", "2", "2.0"), "female"),
    **dict.fromkeys(("u", "unk", "unknown", "undetermined", "unsexed", "nd", "?", "0", "0.0", "3", "3.0", "9"), None),
}


def parse_sex(text: str) -> str | None:
    if is_missing(text):
        return None
    if text.lower() not in _SEXES:
        raise ValueError(f'"{text}" is not a sex. Write M, F or U (or 1 for male and 2 for female).')
    return _SEXES[text.lower()]


def is_unaged(text: str) -> bool:
    """`R1.3` and `X13` are ages; `R`, `x.3` and `2M` are not."""
    return is_missing(text) or _UNAGED.fullmatch(text) is not None


def parse_winters(text: str) -> int | None:
    """A freshwater or an ocean age."""
    if winters := re.fullmatch(r"([0-7])([.,]0*)?", text):
        return int(winters[1])
    if is_unaged(text):
        return None
    raise ValueError(f'"{text}" is not a number of winters. Fix the cell, or leave it empty if the fish was not aged.')


def age_classes(texts: Iterable[str], notation: str | None) -> dict[str, str]:
    """The age class of each text that is an age, judged by the whole column."""
    codes = {text: _undo_float(text) for text in sorted(texts) if not is_unaged(text)}
    # A column of whole numbers that was saved as decimals: 4.0 is total age 4, and 13.0 is 13.
    if notation != "european" and all(re.fullmatch(r"\d+(\.0)?", code) for code in codes.values()):
        codes = {text: code.removesuffix(".0") for text, code in codes.items()}
    # A spreadsheet saves the European 1.0 as 1, and no salmon returns at a total age of 1.
    if "1" in codes.values() and any("." in code for code in codes.values()):
        codes = {text: f"{code}.0" if code in ("1", "2") else code for text, code in codes.items()}
    # A column has one notation. Among European ages, single digits are a crew's codes for unreadable scales.
    if notation != "total" and any("." in code for code in codes.values()):
        codes = {text: code for text, code in codes.items() if not re.fullmatch(r"\d", code)}
    # A spreadsheet also saves the European 03 as 3, beside 12 and 13.
    short = {text: code for text, code in codes.items() if re.fullmatch(r"\d", code)}
    if short and notation in (None, "european") and any(re.fullmatch(r"\d\d", code) for code in codes.values()):
        if notation is None:
            code = min(short.values())
            raise ValueError(
                f"Among ages of two digits, {code} could be the total age or the European 0.{code}. "
                "Write all ages one way, or add --ages european."
            )
        codes |= {text: f"0.{code}" for text, code in short.items()}
    ages = read_ages(dict.fromkeys(codes.values()), notation)
    return {text: ages[code] for text, code in codes.items() if code in ages}


def _undo_float(text: str) -> str:
    if number := re.fullmatch(r"(\d\d?)[.,](\d+)", text):
        value = float(f"{number[1]}.{number[2]}")
        if abs(value - round(value, 1)) < 1e-6:
            return f"{value:.1f}"
    return text
