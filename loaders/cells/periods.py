"""Hours of the day, and the directions in which fish pass. A `ValueError` says what is wrong."""

import re
from functools import lru_cache

HOURS_A_DAY = 24
MINUTES_AN_HOUR = 60

_CLOCK = re.compile(r"(\d\d?)(?:[:h](\d\d)(?::\d\d(?:\.\d+)?)?|(?:\.0)?) ?([ap])?\.?m?\.?")
_IN_TIMESTAMP = re.compile(r"[ t](\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]\.?m\.?)?)")
_SIGNS = {
    1: re.compile(r"u|up|u/?s|up[ _-]?(stream|river)|in|\+|\+?1(\.0)?"),
    -1: re.compile(r"d|dn|down|d/?s|down[ _-]?(stream|river)|out|fall ?back|-|-1(\.0)?"),
}


def time_in(timestamp: str) -> str | None:
    found = _IN_TIMESTAMP.search(timestamp.lower())
    return found[1] if found else None


@lru_cache(maxsize=4096)
def parse_time(text: str) -> tuple[int, int]:
    """The hour and minute of 8, 0800, 8:00 AM or 08:00-08:20. A spreadsheet may write it as a share of the day."""
    start = re.split(r" ?(?:[-–]|to) ?", time_in(text) or text.lower().strip())[0]
    if re.fullmatch(r"0\.\d*[1-9]\d*", start):
        return divmod(round(float(start) * HOURS_A_DAY * MINUTES_AN_HOUR), MINUTES_AN_HOUR)
    if found := _CLOCK.fullmatch(re.sub(r"^(\d\d?)(\d\d)$", r"\1:\2", start)):
        hour, minute = int(found[1]), int(found[2] or 0)
        if found[3]:
            hour = hour % 12 + 12 * (found[3] == "p")
        if hour <= HOURS_A_DAY and minute < MINUTES_AN_HOUR:
            return hour, minute
    raise ValueError(f'"{text}" is not an hour of the day. Write it as 8 or 08:00.')


def direction_sign(text: str) -> int | None:
    """1 for upstream and -1 for downstream."""
    return next((sign for sign, words in _SIGNS.items() if words.fullmatch(text.lower().strip())), None)
