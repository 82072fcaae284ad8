"""What a cell's text means: a number, a year, or nothing. A `ValueError` says what is wrong."""

import math
import re

_MISSING = {"", "-", "–", "—", ".", "na", "n/a", "nan", "null"}
_FOOTNOTE = re.compile(r"\s*\^[a-z](,[a-z])*$")
_NUMBER = re.compile(r"[-+]?(([1-9]\d{0,2}(,\d{3})+|\d+)(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def is_missing(text: str) -> bool:
    return _FOOTNOTE.sub("", text).lower() in _MISSING


def parse_number(text: str) -> float | None:
    """The number in a cell, or None where it is missing. Commas may only group thousands."""
    if is_missing(text):
        return None
    bare = _FOOTNOTE.sub("", text).replace("−", "-")
    if not _NUMBER.fullmatch(bare) or not math.isfinite(number := float(bare.replace(",", ""))):
        raise ValueError(f'"{text}" is not a number. Fix the cell, or leave it empty if there was no count.')
    return number


def parse_printed(text: str) -> float | None:
    """A printed result, which may carry a percent sign or be a bound such as `<0.001`."""
    return parse_number(text.lstrip("<>≤≥ ").rstrip("% "))


def parse_whole(text: str, what: str) -> int:
    """A year, month, day or week."""
    digits = r"\d{4}" if what == "year" else r"\d{1,3}"
    if not (whole := re.fullmatch(rf"({digits})(\.0*)?", _FOOTNOTE.sub("", text), re.ASCII)):
        raise ValueError(f'"{text}" is not a {what}. Fix the cell, or remove the row.')
    return int(whole[1])
