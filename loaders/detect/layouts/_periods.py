"""What the layouts of counts within a day share: their headings, and the minutes of each hour that were counted."""

import re
from collections import defaultdict
from collections.abc import Collection
from itertools import accumulate

from msgspec.structs import replace

from broodbook.loaders.cells.periods import MINUTES_AN_HOUR, direction_sign, parse_time, time_in
from broodbook.loaders.detect.layouts import IGNORED, Meanings, _daily
from broodbook.loaders.detect.layouts._counts import SUM_ROW, value_columns, words
from broodbook.loaders.detect.layouts._draft import context_of
from broodbook.loaders.problems import Choice, question
from broodbook.loaders.recipes.recipe import TableRecipe
from broodbook.loaders.recipes.rules import Description, Rule
from broodbook.loaders.tidy.periods import PASSAGE_LAYOUT, PERIOD_COUNT
from broodbook.loaders.tidy.table import Table

HOUR = r"(?:(?:start|count|passage) ?)?(?:time|hour|hr)(?: ?(?:of day|start|beginning|ending|block))?|period"
DIRECTION = r"(?:(?:passage|fish|travel) ?)?dir(?:ection)?(?: of travel)?|up ?down|movement"
EXPANDED = r"\b(estimated?|est|expanded|expansion)\b"
_MINUTES = (
    r"(?:(?:count(?:ed)?|sampled?|observed) ?)?(?:min(?:ute)?s|duration)(?: (?:count|sampl|observ|watch)ed| min\w*)?"
)
_MINUTES += r"|min (?:count|sampl)ed|(?:count|sample) min"
_SAYS_MINUTES = r"(?<!\d)(\d\d?) ?min(?:ute)?s?\b"
_FIGURE = r"(?: (?:counts?|passage|fish|estimate|\d\d? ?min(?:ute)?s?))*"
_SIDE = r"left|right|north|south|east|west|near|far"
_WAY = r"(?P<direction>(?:up|down)(?:stream)?)"
_SAMPLING_METHOD = r"tower|sonar|didson|\baris\b"
_USUAL_MINUTES = (10, 15, 20, 30)

KEYS = (
    Rule(match=HOUR, key="hour", leaves_out=SUM_ROW),
    Rule(match=r"shift(?: ?(?:no|number))?", key="shift", leaves_out=SUM_ROW),
    Rule(match=r"(?:river ?)?(?:bank|side)", key="bank", leaves_out=SUM_ROW),
    Rule(match=DIRECTION, key="direction", leaves_out=f"{SUM_ROW}|net"),
    Rule(match=_MINUTES, key="minutes"),
)
COLUMNS = (
    Rule(
        match=r"(?:period|hour|hr|h|p|x)? ?(?P<hour>\d\d?(?::\d\d){0,2}|[012]\d00)(?: ?[-–] ?[\d:]+)?",
        quantity=PERIOD_COUNT,
    ),
    Rule(match=rf"shift ?(?P<shift>\d|[a-d]){_FIGURE}", quantity=PERIOD_COUNT),
    Rule(match=rf"(?P<bank>{_SIDE}|l|r) ?(?:bank|b)(?: {_WAY})?{_FIGURE}", quantity=PERIOD_COUNT),
    Rule(match=rf"(?P<bank>left|right)(?: {_WAY})?{_FIGURE}", quantity=PERIOD_COUNT),
    Rule(match=rf"{_WAY}{_FIGURE}", quantity=PERIOD_COUNT),
    Rule(
        match=r"(?:raw|hourly|expanded)(?: (?:counts?|passage|estimate))?|(?:count )?\d\d? ?min\w*(?: counts?)?",
        quantity=PERIOD_COUNT,
    ),
)


def key_columns(table: Table, meanings: Meanings) -> dict[str, int]:
    """The first column of each key. A second one, or one whose cells are not of its kind, is ignored."""
    found: dict[str, int] = {}
    for at, rule in enumerate(meanings):
        if not (rule and rule.key):
            continue
        is_of_period = any(rule.key == own.key for own in KEYS)
        if is_of_period and (rule.key in found or not _is_of_kind(rule.key, set(table.filled(at)))):
            meanings[at] = IGNORED
        else:
            found.setdefault(rule.key, at)
    return found


def _is_of_kind(key: str, texts: set[str]) -> bool:
    if key == "hour":
        return 2 * sum(hour_of(text) is not None for text in texts) > len(texts)
    return any(map(direction_sign, texts)) if key == "direction" else bool(texts)


def hour_of(text: str | None) -> int | None:
    try:
        return parse_time(text or "")[0]
    except ValueError:
        return None


def _filled_down(texts: list[str]) -> list[str]:
    return list(accumulate(texts, lambda above, text: text or above, initial=""))[1:]


def row_labels(table: Table, keys: dict[str, int], without: Collection[str] = ()) -> list[tuple[str, ...]]:
    """Each row's labels. A day or a shift that is written once holds for the rows below it."""
    columns = [
        _filled_down(table.texts(at)) if key in ("date", "shift") else table.texts(at)
        for key, at in keys.items()
        if key != "minutes" and key not in without
    ]
    return list(zip(*columns, strict=True))


def has_repeats(table: Table, keys: dict[str, int]) -> bool:
    """Whether rows have the same labels, as the periods of a plan never do."""
    return len(set(row_labels(table, keys))) < len(table.body)


def times_by_day(table: Table, keys: dict[str, int]) -> list[list[str]]:
    """The times of each day's rows, for each series of counts. It is empty if the rows have no times."""
    days: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for row, labels in zip(table.body, row_labels(table, keys, without=("hour", "shift")), strict=True):
        cells = table.grid.rows[row]
        stamp = time_in(cells[keys["date"]]) if "date" in keys else None
        if (time := cells[keys["hour"]] if "hour" in keys else stamp) and hour_of(time) is not None:
            days[tuple(text.lower().replace(stamp or "", "") for text in labels)].append(time)
    return list(days.values()) if len({time for times in days.values() for time in times}) > 1 else []


def is_planned(table: Table, meanings: Meanings, description: Description) -> bool:
    """Whether the rows' times follow a plan, so that one which is absent was missed. Otherwise they are passages."""
    keys = key_columns(table, meanings)
    days = times_by_day(table, keys)
    if "shift" in keys or not days:
        return True
    hours = [[hour_of(time) for time in times] for times in days]
    is_one_an_hour = all(len(set(day)) == len(day) for day in hours)
    is_sampled = "minutes" in keys or description.minutes or _minutes_in(_said(table, meanings))
    may_be_sampled = is_sampled or (is_one_an_hour and _may_be_sampled(table, meanings, description))
    if may_be_sampled and description.minutes != MINUTES_AN_HOUR and (is_one_an_hour or "direction" not in keys):
        return True
    if has_repeats(table, keys) and "bank" not in keys:
        return False
    every = {time for times in days for time in times}
    return 2 * sum(set(times) == every for times in days) >= len(days)


def _said(table: Table, meanings: Meanings) -> str:
    return " ".join((*(words(table, at) for at in value_columns(meanings)), context_of(table)))


def _minutes_in(text: str) -> int | None:
    found = {int(minutes) for minutes in re.findall(_SAYS_MINUTES, text)}
    return found.pop() if len(found) == 1 and 0 < max(found) <= MINUTES_AN_HOUR else None


def _may_be_sampled(table: Table, meanings: Meanings, conventions: Description | TableRecipe) -> bool:
    cells = {text for at, rule in enumerate(meanings) if rule and rule.key == "method" for text in table.filled(at)}
    methods = " ".join((*cells, conventions.method or "", *(rule.method or "" for rule in meanings if rule)))
    return bool(re.search(_SAMPLING_METHOD, f"{methods} {_said(table, meanings)}", re.IGNORECASE))


def settle_minutes(table: Table, recipe: TableRecipe, meanings: Meanings, layout: str) -> tuple[TableRecipe, list[str]]:
    """From a column, the flag, a heading, or the file's name or title. A tower's or a sonar's are never assumed."""
    keys = key_columns(table, meanings)
    figures = {at: rule for at, rule in enumerate(meanings) if rule and rule.quantity == PERIOD_COUNT}
    if "minutes" in keys and (layout == PASSAGE_LAYOUT or recipe.minutes == MINUTES_AN_HOUR):
        meanings[keys["minutes"]] = IGNORED
    if all(re.search(EXPANDED, words(table, at)) for at in figures) and not recipe.minutes:
        meanings[:] = [IGNORED if rule and rule.key == "minutes" else rule for rule in meanings]
        return recipe, ["The figures are not expanded, as their heading calls them estimates. --minutes expands them."]
    if recipe.minutes or ("minutes" in keys and layout != PASSAGE_LAYOUT):
        return recipe, []
    if all(headed := [_minutes_in(words(table, at)) for at in figures]):
        for (at, rule), minutes in zip(figures.items(), headed, strict=True):
            meanings[at] = replace(rule, minutes=minutes)
        return recipe, [f"Each count is of {headed[0]} minutes of an hour, as its heading says."]
    if minutes := _minutes_in(context_of(table)):
        note = (
            f"Each count is of {minutes} minutes of an hour, as the name or title says. --minutes gives another number."
        )
        return replace(recipe, minutes=minutes), [note]
    has_hours = bool(times_by_day(table, keys)) or any(rule.hour for rule in figures.values())
    has_shifts = "shift" in keys or any(rule.shift for rule in figures.values())
    may_be_sampled = _may_be_sampled(table, meanings, recipe) and (has_hours or has_shifts or layout == PASSAGE_LAYOUT)
    if may_be_sampled or (has_hours and has_shifts) or "minutes" in keys:
        raise question(
            table.grid,
            table.cells(next(iter(figures))),
            "these counts may be of only a part of each hour, and nothing says how much. For how many minutes of each "
            "hour were fish counted?",
            [
                *(Choice(f"{minutes} minutes", {"minutes": minutes}) for minutes in _USUAL_MINUTES),
                Choice("All of it, or the counts are already expanded", {"minutes": MINUTES_AN_HOUR}),
            ],
        )
    is_worth_saying = has_shifts or (has_hours and layout != PASSAGE_LAYOUT)
    return recipe, ["The counts are added up as they stand. --minutes expands part-hour counts."] * is_worth_saying


def without_estimates(table: Table, meanings: Meanings) -> None:
    """Beside the counts themselves, their expansion is not read."""
    certain = [at for at, rule in value_columns(meanings).items() if not rule.is_guess]
    expanded = [at for at in certain if re.search(EXPANDED, words(table, at))]
    for at in expanded if len(expanded) < len(certain) else ():
        meanings[at] = IGNORED


def daily_columns() -> tuple[Rule, ...]:
    cumulative, *others = _daily.columns(PERIOD_COUNT)
    return (cumulative, *KEYS, *COLUMNS, *others)
