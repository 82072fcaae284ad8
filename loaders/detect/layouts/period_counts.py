"""Counts by hour, shift, bank or direction."""

import re

from msgspec.structs import replace

from broodbook.loaders.detect.layouts import IGNORED, Layout, Meanings, _daily, _periods
from broodbook.loaders.detect.layouts._counts import TOTAL, is_sum, value_columns, with_default_place, words
from broodbook.loaders.recipes.rules import Description
from broodbook.loaders.tidy.periods import PERIOD_COUNT
from broodbook.loaders.tidy.table import Table

# Fewer numbered columns than this may be ages or gears.
_FEWEST_HOUR_COLUMNS = 8


def _refine(table: Table, meanings: Meanings, description: Description) -> tuple[Meanings, list[str]]:
    is_asked = description.layout is not None
    _daily.one_calendar(table, meanings)
    keys = _periods.key_columns(table, meanings)
    if not keys.keys() & {"date", "day"} or not (is_asked or _daily.may_be_counts(table)):
        return [], []
    _periods.without_estimates(table, meanings)
    notes = []
    if not (parts := _parts(table, meanings, keys)):
        notes = _daily.choose_figures(table, meanings, description, PERIOD_COUNT)
    if not value_columns(meanings):
        return [], []
    if not (is_asked or ((parts or _divides_days(table, keys)) and _periods.is_planned(table, meanings, description))):
        return [], []
    if "hour" in keys and "shift" in keys and _shifts_move(table, keys):
        meanings[keys["shift"]] = IGNORED
    meanings, more = with_default_place(table, meanings, description)
    return meanings, notes + more


def _parts(table: Table, meanings: Meanings, keys: dict[str, int]) -> list[int]:
    """The columns that are hours, shifts, banks or directions. They are left where another has the row's own figure."""
    figures = value_columns(meanings)
    hours = [at for at, rule in figures.items() if rule.hour]
    if len(hours) < (2 if "shift" in keys else _FEWEST_HOUR_COLUMNS):
        hours = []
    places = [at for at, rule in figures.items() if rule.shift or rule.bank]
    ways = [at for at, rule in figures.items() if rule.direction]
    wholes = [
        at
        for at, rule in figures.items()
        if not (rule.hour or at in (*places, *ways)) and (not rule.is_guess or re.fullmatch(TOTAL, words(table, at)))
    ]
    is_divided = len(places) > 1 and all(is_sum(table, at, places) for at in wholes)
    parts = hours or (places if is_divided else ways if len(ways) > 1 and not wholes else [])
    for at, rule in figures.items():
        if parts and at not in parts:
            meanings[at] = None
        elif not parts and rule.direction == "upstream" and not wholes:
            meanings[at] = replace(rule, direction=None)
        elif not parts and (rule.hour or at in (*places, *ways)):
            meanings[at] = IGNORED
    return parts


def _divides_days(table: Table, keys: dict[str, int]) -> bool:
    """Whether some day has several rows that a time, shift, bank or direction tells apart."""
    days = set(_periods.row_labels(table, keys, without=("hour", "shift", "bank", "direction")))
    rows = set(_periods.row_labels(table, keys, without=("hour",)))
    goes_both_ways = "direction" in keys and len(set(table.filled(keys["direction"]))) > 1
    return goes_both_ways or len(rows) > len(days) or any(times[1:] for times in _periods.times_by_day(table, keys))


def _shifts_move(table: Table, keys: dict[str, int]) -> bool:
    """Whether the hours are those of the clock, and a shift is only whoever was at work."""
    pairs = set(zip(map(_periods.hour_of, table.texts(keys["hour"])), table.texts(keys["shift"]), strict=True))
    are_clock_hours = all(len(set(times)) == len(times) for times in _periods.times_by_day(table, keys))
    return are_clock_hours and len(pairs) > len({hour for hour, _ in pairs})


LAYOUT = Layout(
    description="Date, with Count by Hour, Shift, Bank or Direction, or a column for each of those; optionally "
    "Minutes counted, Stock, Site and Method.\n\n"
    "Fish that went down are taken from those that went up. The minutes counted in each hour come from a column, "
    "or else from `--minutes`, a heading such as Count (10 min), or the file's name or title. Answer `--minutes "
    "60` if the counts need no expansion. Counts headed as estimates are added up as they stand.\n\n"
    "Each shift and bank is expanded separately, from the mean of its counts, as at ADF&G's Chena and Salcha "
    "towers. The variance comes from the differences between neighbouring hours. It is somewhat too low if an hour "
    "was missed, and counts without hours have none.\n\n"
    "A day is partial if an hour, a shift or a bank was missed, and its fish then stand only for its "
    "`counted_share`. A shift stands whole if at least half its hours were counted. Without shifts, 18 hours are a "
    "share of 0.75. One bank of two is a share of 0.5.",
    columns=_periods.daily_columns(),
    needs=({"date", "day"}, {PERIOD_COUNT}),
    example="Date,Bank,Count\n2024-06-26,Left,4\n2024-06-26,Right,9\n2024-06-27,Left,31\n2024-06-27,Right,\n",
    refine=_refine,
    rank=1,
)
