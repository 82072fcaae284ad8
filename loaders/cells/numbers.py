"""What a cell's text means: a number, a year, or nothing. A `ValueError` says what is wrong."""

import math
import re
from decimal import Decimal

MISSING = frozenset(
    {"", "-", "--", "---", "–", "—", "−", ".", "..", "...", "…", "?", "na", "n/a", "n.a.", "n.a", "#n/a", "<na>"}
    | {"nan", "null", "(null)", "\\n", "none", "nd", "n/d", "n.d.", "no data", "missing", "(blank)", "unknown"}
    | {"not available", "no count", "not counted", "no survey", "not surveyed"}
)
SIGNS = "*†‡§"
# Raised text in a workbook is read as a caret and that text.
CARET = r"\^\w{1,2}(?:, ?\w)*"
_MARK = rf"{CARET}|[{SIGNS}]+|[⁰¹²³⁴-⁹ᵃ-ᵛᶜᶠʰⁱʲˡⁿª]+"
_MARKS = re.compile(rf"(?: ?(?:{_MARK})){{1,3}}$")
# A bare letter is a mark only from a to h: later ones may be a unit (12k) or a mistyped digit (12o, 12l).
_FOOTNOTE = re.compile(
    rf"(?: ?(?:{_MARK}|\[\w{{1,2}}\]|\([a-z]\))"
    r"|(?<=[\d%]) ?[a-h](?:, ?[a-h])*|(?<=[-–—A]) [a-h]){1,3}$"
)
_NUMBERS = {
    decimal: re.compile(
        rf"[-+]?(([1-9]\d{{0,2}}(?P<group>[{group} '’])\d{{3}}((?P=group)\d{{3}})*|\d+)(\{decimal}\d*)?|\{decimal}\d+)"
        r"([eE][-+]?\d{1,3})?( ?%)?",
        re.ASCII,
    )
    for decimal, group in (".,", ",.")
}
_SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#{3,}|Err:\d+")


def without_footnote(text: str) -> str:
    return text if text[-1:] in "0123456789" and "^" not in text else _FOOTNOTE.sub("", text)


def unmarked_name(text: str) -> str:
    """A name without its footnote. A plain letter or a bracket stays, as it may be part of a name: Area 4a."""
    if text.isascii() and "^" not in text and "*" not in text:
        return text
    name = _MARKS.sub("", text)
    return name if any(map(str.isalpha, name)) else text


def is_missing(text: str) -> bool:
    return without_footnote(text).lower() in MISSING


def plain_number(text: str, decimal: str = ".") -> str | None:
    """A number respelt with a decimal point and no grouping or footnote, or None if the text is not one."""
    bare = without_footnote(text).replace("−", "-").replace("–", "-")
    if not (found := _NUMBERS[decimal].fullmatch(bare)):
        return None
    return bare.replace(found["group"] or " ", "").replace(" ", "").replace(decimal, ".")


def is_percent(text: str) -> bool:
    return without_footnote(text).endswith("%")


def parse_number(text: str) -> float | None:
    """The number in a cell, or None where it is missing. Commas may only group thousands, and 88% is 0.88."""
    if is_missing(text):
        return None
    if plain := plain_number(text):
        number = float(Decimal(plain[:-1]) / 100) if plain.endswith("%") else float(plain)
        if math.isfinite(number):
            return number
    raise ValueError(_why_not(text, "number", "Fix the cell, or leave it empty if there was no count."))


def parse_printed(text: str) -> float | None:
    """A printed result, which may carry a percent sign or be a bound such as `<0.001`."""
    return parse_number(without_footnote(text).lstrip("<>≤≥ ").rstrip("% "))


def parse_whole(text: str, what: str) -> int:
    """A year, month, day or week."""
    digits = r"[12][, ]?\d{3}" if what == "year" else r"\d{1,3}"
    if not (whole := re.fullmatch(rf"({digits})(\.0*)?", without_footnote(text), re.ASCII)):
        raise ValueError(_why_not(text, what, "Fix the cell, or remove the row."))
    return int(re.sub("[, ]", "", whole[1]))


def _why_not(text: str, what: str, way_out: str) -> str:
    if text.startswith("="):
        return f'The formula "{text}" has no saved result. Open the file in a spreadsheet program, and save it again.'
    if _SHEET_ERROR.fullmatch(text):
        return f'"{text}" is a spreadsheet error, not a {what}. Repair the formula, or empty the cell.'
    if what == "number" and "," in text and plain_number(text, ","):
        way_out += ' If commas mark decimals in this file, give --decimal ",".'
    return f'"{text}" is not a {what}. {way_out}'
