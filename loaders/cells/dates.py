"""Dates in their usual spellings. A `ValueError` says what is wrong.

Whether 6/7 is in June or July is a property of a whole column: ask `date_order` once, then `parse_date` each cell.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from broodbook.loaders.cells.numbers import without_footnote

ORDERS = ("dmy", "mdy", "ymd")

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_LEAP_YEAR = 2000
_EXCEL_EPOCH = date(1899, 12, 30)
_TIME = re.compile(r"[ t]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([ap]\.?m\.?)? ?(z|utc|[a-z]{1,2}[sd]t|[-+]\d\d(:?\d\d)?)?$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)|(\d{4})(\d\d)(\d\d)", re.ASCII)
# Without a year, a dotted date needs its closing dot: 6.1 could be a number that was once 6.10.
_EITHER_ORDER = re.compile(r"(\d\d?)(?:[-/]|\. ?(?=\d+\.))(\d\d?)(?:[-/.] ?(\d{4}|\d\d)|\.)?", re.ASCII)
_DAY, _NAME, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[a-z]{3,9})", r"(?P<year>\d{4}|\d\d)"
_NAMED = [
    re.compile(rf"{_DAY}[-/. ]*{_NAME}(?:[-/., ]*{_YEAR})?\.?", re.ASCII),
    re.compile(rf"{_NAME}[-/., ]*{_DAY}(?:[-/., ]+{_YEAR})?", re.ASCII),
    re.compile(rf"(?P<year>\d{{4}})[-/. ]*{_NAME}[-/. ]*{_DAY}", re.ASCII),
]


class Day(NamedTuple):
    """A day of the calendar. `year` is None where nothing gives it."""

    year: int | None
    month: int
    day: int


def month_number(text: str) -> int | None:
    """The month that a name or its abbreviation stands for."""
    name = text.lower().rstrip(".")
    return next((n for n, month in enumerate(_MONTHS, start=1) if len(name) >= 3 and month.startswith(name)), None)


def real_day(year: int | None, month: int, day: int) -> Day:
    """The day, if the calendar has it."""
    try:
        date(_LEAP_YEAR if year is None else year, month, day)
    except ValueError:
        name = _MONTHS[month - 1].title() if 1 <= month <= 12 else f"of month {month}"
        where = "" if year is None else f" in {year}"
        raise ValueError(f"There is no {day} {name}{where}. Fix the date, or leave its value empty.") from None
    return Day(year, month, day)


@lru_cache(maxsize=65536)
def parse_date(text: str, order: str | None = None, year: int | None = None) -> Day:
    """The day in a cell. `year` serves a date that has none of its own, such as 26-Jun or day 177 of the year."""
    bare = _bare(text)
    if found := _YEAR_FIRST.fullmatch(bare):
        return real_day(*(int(part) for part in found.groups() if part))
    if found := _EITHER_ORDER.fullmatch(bare):
        first, second = int(found[1]), int(found[2])
        if order == "ymd" and len(found[3] or "") == 2:
            return real_day(_full_year(found[1]), second, int(found[3]))
        is_day_first = (order or date_order([text])) == "dmy"
        month, day = (second, first) if is_day_first else (first, second)
        return real_day(_full_year(found[3]) or year, month, day)
    for pattern in _NAMED:
        if (found := pattern.fullmatch(bare)) and (named := month_number(found["month"])):
            return real_day(_full_year(found["year"]) or year, named, int(found["day"]))
    if found := re.fullmatch(r"([1-6]\d{4})(\.\d+)?", bare, re.ASCII):
        serial = _EXCEL_EPOCH + timedelta(int(found[1]))
        return Day(serial.year, serial.month, serial.day)
    if found := re.fullmatch(r"(\d{1,3})(\.0)?", bare, re.ASCII):
        return _day_of_year(int(found[1]), year)
    raise ValueError(f'"{text}" is not a date. Write it as 2024-06-26, or remove the row.')


def date_order(texts: Iterable[str], given: str | None = None) -> str | None:
    """The order of day and month in a column of dates, or None where none of them depends on it.

    A number above 12 settles it, and so does a run of consecutive days. Otherwise it must be given.
    """
    if given is not None:
        if given not in ORDERS:
            raise ValueError(f'--date-order is "{given}". Use one of: {", ".join(ORDERS)}.')
        return given
    open_texts = [text for text in dict.fromkeys(texts) if _EITHER_ORDER.fullmatch(_bare(text))]
    if not open_texts:
        return None
    days = {order: _readable(open_texts, order) for order in ORDERS}
    steps = {order: _consecutive(found) for order, found in days.items()}
    if len(days["ymd"]) == len(open_texts) and steps["ymd"] >= 2 and steps["ymd"] > 2 * max(steps["dmy"], steps["mdy"]):
        return "ymd"
    for order, other in (("dmy", "mdy"), ("mdy", "dmy")):
        if steps[order] >= 2 and steps[order] > 2 * steps[other] and len(days[order]) + 1 >= len(days[other]):
            return order  # even against one stray cell, which is then refused
    if len(days["dmy"]) != len(days["mdy"]):
        return max(("dmy", "mdy"), key=lambda order: len(days[order]))
    if days["dmy"] == days["mdy"]:
        return "mdy"
    example = next((t for t in open_texts if _readable([t], "dmy") != _readable([t], "mdy")), open_texts[0])
    raise ValueError(
        f'"{example}" could have its day or its month first, and the other dates do not settle it. '
        "Add --date-order dmy or --date-order mdy."
    )


def _bare(text: str) -> str:
    return _WEEKDAY.sub("", _TIME.sub("", without_footnote(text.strip()).lower()))


def _full_year(digits: str | None) -> int | None:
    """Two digits are the latest such year up to next year."""
    if digits is None or len(digits) == 4:
        return int(digits) if digits else None
    latest = date.today().year + 1
    return latest - (latest - int(digits)) % 100


def _day_of_year(number: int, year: int | None) -> Day:
    if year is None:
        raise ValueError(f"Day {number} of the year needs its year. Add a Year column, or write whole dates.")
    found = date(year, 1, 1) + timedelta(number - 1)
    if found.year != year:
        raise ValueError(f"There is no day {number} in {year}. Fix the date, or leave its value empty.")
    return Day(year, found.month, found.day)


def _readable(texts: Iterable[str], order: str) -> list[Day]:
    days = []
    for text in texts:
        with suppress(ValueError):
            days.append(parse_date(text, order))
    return days


def _consecutive(days: Iterable[Day]) -> int:
    ordinals = {date(day.year or _LEAP_YEAR, day.month, day.day).toordinal() for day in days}
    return sum(ordinal + 1 in ordinals for ordinal in ordinals)


def season_years(text: str) -> tuple[int, int] | None:
    """The two years of a season that crosses New Year, such as "2000/01" or "Nov 2000 - Apr 2001"."""
    month = r"(?:\d\d? )?(?:[a-z]{3,9}\.? )?"
    found = re.fullmatch(rf"[\[(]?{month}((?:18|19|20)\d\d) ?(?:[-–—/]|to) ?{month}(\d\d|\d{{4}})[\])]?", text.lower())
    first = int(found[1]) if found else 0
    return (first, first + 1) if found and str(first + 1).endswith(found[2]) else None
