"""What a cell or a row looks like, before any layout gives it a meaning."""

import re
from collections.abc import Sequence
from functools import lru_cache

from broodbook.loaders.cells.dates import season_years
from broodbook.loaders.cells.numbers import is_missing, plain_number, without_footnote

_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    rf"((mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(\d{{1,4}}[-/.]\d{{1,2}}([-/.]\d{{0,4}})?"
    rf"|\d{{1,2}}(st|nd|rd|th)?[-/. ]*{_MONTH}([-/, ]*\d{{2,4}})?"
    rf"|(\d{{4}}[-/ ])?{_MONTH}[-/, ]*\d{{1,2}}(st|nd|rd|th)?([-/, ]+\d{{2,4}})?)([T ]\d\d?:.*)?",
    re.IGNORECASE,
)
_KEYS = {
    "year": r"((brood|return|run|calendar|sample|spawn(ing)?|first|last) ?)?(year|yr)s?|by|byr",
    "date": r"((sample|count|survey) ?)?date|day",
    "name": r"(stock|river|stream|system|site|population|species|project|location)( ?(name|id))?|name|age( ?class)?",
}
_AGE = re.compile(r"[-(]?\d([.,]\d)?\)?")


@lru_cache(maxsize=65_536)
def is_value(text: str) -> bool:
    """A number in either convention, a date, a season, or a formula in place of one."""
    if text.isdecimal() or text.startswith("="):
        return True
    if season_years(text):
        return True
    return bool(plain_number(text) or plain_number(text, ",") or _DATE.fullmatch(without_footnote(text)))


def is_words(text: str) -> bool:
    return not is_value(text) and not is_missing(text)


def is_year(text: str) -> bool:
    return re.fullmatch(r"(18|19|20)\d\d(\.0+)?", without_footnote(text)) is not None


@lru_cache(maxsize=65_536)
def key_kind(text: str) -> str | None:
    """`year`, `date` or `name`, if the text is a usual heading for a column that labels rows."""
    words = re.sub(r"[_.\s-]+", " ", re.sub(r"\(.*\)$", "", without_footnote(text))).strip().lower()
    return next((kind for kind, pattern in _KEYS.items() if re.fullmatch(pattern, words)), None)


def could_be_heading(row: Sequence[str]) -> bool:
    """Whether a row holds only words, or numbers that head columns: years, ages or dates."""
    values = [cell for cell in row if cell and is_value(cell)]
    if not values:
        return True
    first = next(filter(None, row))
    if is_value(first) and row[0]:
        return False
    if key_kind(first) or any(key_kind(cell) in ("year", "date") for cell in row):
        return all(map(is_year, values)) or all(
            _AGE.fullmatch(v) or (v.isdecimal() and len(v) < 4) or _DATE.fullmatch(v) for v in values
        )
    if len(set(values)) < 2:
        return False
    if all(map(is_year, values)):
        years = [int(value[:4]) for value in values]
        return years in (sorted(years), sorted(years, reverse=True))
    return all(map(_AGE.fullmatch, values))


def same_label(text: str, label: str) -> bool:
    """The same words, though their years may have moved on: "Mean 1990-2023" and "Mean 1990-2024"."""
    if text == label:
        return True
    one, other = (re.sub(r"(19|20)\d\d", "#", each) if "19" in each or "20" in each else each for each in (text, label))
    return one == other and is_words(label)
