"""A list of the fish that passed a site: one row a fish, or a few fish that passed together."""

import re

from msgspec.structs import replace

from broodbook.loaders.detect.layouts import IGNORED, Layout, Meanings, _daily, _periods
from broodbook.loaders.detect.layouts._counts import value_columns, with_default_place, words
from broodbook.loaders.recipes.rules import Description
from broodbook.loaders.tidy.periods import PERIOD_COUNT
from broodbook.loaders.tidy.table import Table

_FISH_ID = r"(fish|pit|tag) ?(id|no|number|num|code)"
_AGE = r".*\bage\b.*"


def is_passage_list(table: Table) -> bool:
    """Fish with a direction and no age were watched as they passed, and not sampled."""
    headings = [words(table, at) for at in table.columns]
    has = [any(re.fullmatch(pattern, text) for text in headings) for pattern in (_periods.DIRECTION, _AGE)]
    return has == [True, False]


def _refine(table: Table, meanings: Meanings, description: Description) -> tuple[Meanings, list[str]]:
    _daily.one_calendar(table, meanings)
    keys = _periods.key_columns(table, meanings)
    if (day := keys.get("date", keys.get("day"))) is None:
        return [], []
    figures = value_columns(meanings)
    counts = [at for at, rule in figures.items() if not (rule.is_guess or rule.hour or rule.bank or rule.direction)]
    has_numbers = any(table.numbers(at) for at in figures if not re.fullmatch(_FISH_ID, words(table, at)))
    if description.layout is None:
        if counts or (has_numbers and "direction" not in keys):
            # Counts beside a column of odd times, with no direction, are left to be added up as daily counts.
            has_stamps = "hour" not in keys and any(times[1:] for times in _periods.times_by_day(table, keys))
            is_list = ("direction" in keys or has_stamps) and not _periods.is_planned(table, meanings, description)
            is_list = bool(counts) and (is_list or ("direction" in keys and _periods.has_repeats(table, keys)))
        elif "direction" in keys:
            is_list = is_passage_list(table) and not any(_daily.species_in(words(table, at)) for at in figures)
        else:
            is_list = _daily.may_be_counts(table) and _names_fish(table, meanings, keys)
        if not is_list:
            return [], []
    for at in figures.keys() - counts[:1]:
        meanings[at] = IGNORED
    notes = []
    if not counts:
        meanings[day] = replace(meanings[day] or IGNORED, quantity=PERIOD_COUNT)
        notes.append("Each row is read as one fish that passed.")
    if "direction" in keys:
        notes.append("Fish that went down are taken from those that went up.")
    meanings, more = with_default_place(table, meanings, description)
    return meanings, notes + more


def _names_fish(table: Table, meanings: Meanings, keys: dict[str, int]) -> bool:
    """Whether days come again and again beside a species, a fish's id or nothing else, unlike a log of remarks."""
    others = [at for at in table.columns if table.headings[at] and at not in keys.values()]
    ids = [at for at in others if re.fullmatch(_FISH_ID, words(table, at))]
    if any(table.numbers(at) for at in others if at not in ids):
        return False
    calendar = [keys[key] for key in ("date", "year", "month", "day") if key in keys]
    days = {tuple(re.sub(r"[ T]\d\d?:.*", "", table.grid.rows[row][at]) for at in calendar) for row in table.body}
    return len(days) < len(table.body) and bool("species" in keys or ids or not others)


LAYOUT = Layout(
    description="One row a fish that passed: Date or Timestamp; optionally Time, Direction, Count, Species, Stock, "
    "Site and Method.\n\n"
    "The fish are counted by day, and Count gives a row that has several. If some rows have no direction, give "
    "`--direction up` or `down`. A list with ages, or with lengths and no direction, is read as fish-samples "
    "unless you give `--layout fish-passage`.\n\n"
    "A day with no row had no fish, unless fish were plainly passing. A gap is taken as missed if the quieter day "
    "beside it would have brought ten fish in that time. So an empty day between days of 12 and 15 fish is missed, "
    "and one between 1 and 12 is a zero. A recipe's `absent_days` overrules this.",
    columns=_periods.daily_columns(),
    needs=({"date", "day"},),
    example="Date,Time,Direction\n2024-06-26,08:14,Up\n2024-06-26,08:15,Up\n2024-06-26,21:40,Down\n"
    "2024-06-27,05:02,Up\n",
    refine=_refine,
    rank=2,
)
