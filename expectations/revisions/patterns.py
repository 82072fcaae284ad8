"""Recognise one cause behind many differing cells: a shift, a rescaling, a swap, or a series come, gone or renamed."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from statistics import median
from typing import NamedTuple

from broodbook.expectations.series_names import series_name

# Differences below these are what spreadsheets and optimisers leave behind.
RELATIVE_DUST, ABSOLUTE_DUST = 1e-9, 5e-6
# So many different values do not agree by chance; nor does one value, if it is large and leaves its old cell.
_CONVINCING, _DISTINCTIVE = 3, 20
_MOST = 0.8


class Column(NamedTuple):
    """One series of a stock through the years. Its first seven parts name its block, such as a site."""

    quantity: str
    statistic: str
    site_id: str | None
    method: str | None
    fishery: str | None
    series: str | None
    sex: str | None
    age_class: str | None = None
    month: int | None = None
    day: int | None = None
    week: int | None = None

    @property
    def block(self) -> "Column":
        return self._replace(age_class=None, month=None, day=None, week=None)

    @property
    def label(self) -> str:
        return series_name(self._asdict())


@dataclass
class History:
    """A column's values by year in both editions. `unexplained` maps a year that differs to its cell's row."""

    old: dict[int, float] = field(default_factory=dict)
    new: dict[int, float] = field(default_factory=dict)
    unexplained: dict[int, int] = field(default_factory=dict)

    def explain(self, years: Sequence[int]) -> list[int]:
        return [self.unexplained.pop(year) for year in years if year in self.unexplained]


@dataclass(frozen=True)
class Match:
    """`amount` is the years of a shift or the factor of a rescaling; `rows` are the cells explained."""

    kind: str
    columns: tuple[Column, ...]
    rows: list[int]
    amount: float | None = None


def find_patterns(histories: Mapping[Column, History], revised: Container[int]) -> list[Match]:
    """The patterns among one stock's differences. Each cell is explained once, by the first pattern that fits.

    `revised` holds the rows that lie within the years of both editions.
    """
    found = list(_exchanges(histories))
    for column, history in histories.items():
        for lag in (-1, 1):
            if rows := history.explain(_shifted_years(history, lag)):
                found.append(Match("shifted", (column,), rows, lag))
        if scaled := _rescaling(history):
            found.append(Match("rescaled", (column,), history.explain(scaled[1]), scaled[0]))
        years = [year for year, row in history.unexplained.items() if row in revised]
        if years and not (history.old and history.new):
            found.append(Match("dropped" if history.old else "added", (column,), history.explain(years)))
    return _merged(found)


def _same(one: float | None, other: float | None) -> bool:
    if one is None or other is None:
        return one is other
    return abs(one - other) <= max(ABSOLUTE_DUST, RELATIVE_DUST * abs(one))


def _shifted_years(history: History, lag: int) -> list[int]:
    """The stretches of years in which the new edition has what the old one had `lag` years before."""
    old, new, years = history.old, history.new, []
    if len(history.unexplained) < 2 or not old or not new:
        return []
    span = range(min(history.unexplained), max(history.unexplained) + 1)
    for agrees, group in groupby(span, lambda year: _same(new.get(year), old.get(year - lag))):
        stretch = list(group)
        moved = {new[year] for year in stretch if new.get(year) and year in history.unexplained}
        if not agrees or not moved:
            continue
        if (vacated := (stretch[0] if lag > 0 else stretch[-1]) - lag) not in new:
            stretch.append(vacated)
        left_a_blank = any(year in old and year not in new for year in stretch)
        if len(moved) >= _CONVINCING or (left_a_blank and max(moved) >= _DISTINCTIVE):
            years += stretch
    return years


def _rescaling(history: History) -> tuple[float, list[int]] | None:
    """The factor that most of a series was multiplied by, allowing for rounding to whole fish."""
    old, new = history.old, history.new
    shared = [year for year in old if old[year] and new.get(year)]
    changed = [year for year in shared if year in history.unexplained]
    if len({old[year] for year in changed}) < _CONVINCING:
        return None
    factor = median(new[year] / old[year] for year in changed)
    rounding = 0.5 if all(float(new[year]).is_integer() for year in changed) else 0
    years = [year for year in changed if abs(new[year] - factor * old[year]) <= rounding + 0.002 * abs(new[year])]
    if abs(factor - 1) < 0.01 or len(years) < max(_CONVINCING, _MOST * len(shared)):
        return None
    return factor, years


def _exchanges(histories: Mapping[Column, History]) -> Iterator[Match]:
    """Pairs of columns in which each has the other's values. If one is new and the other gone, it was renamed."""
    changes = defaultdict(list)
    for column, history in histories.items():
        for year in history.unexplained:
            changes[year, history.old.get(year), history.new.get(year)].append(column)
    order = {column: position for position, column in enumerate(histories)}
    pairs = defaultdict(list)
    for (year, before, after), columns in changes.items():
        for partner in changes.get((year, after, before), ()):
            for column in columns:
                if order[column] < order[partner]:
                    pairs[column, partner].append(year)
    for pair, years in sorted(pairs.items(), key=lambda item: -len(item[1])):
        first, second = sorted(pair, key=lambda column: not histories[column].old)
        one, other = histories[first], histories[second]
        years = [year for year in years if year in one.unexplained and year in other.unexplained]
        values = {value for year in years for value in (one.old.get(year), one.new.get(year)) if value}
        is_distinctive = first.quantity == second.quantity and max(values, default=0) >= _DISTINCTIVE
        kind = "swapped" if one.new or other.old else "renamed"
        if len(values) < _CONVINCING and not is_distinctive:
            continue
        if kind == "renamed" and 2 * len(years) <= len(one.old):
            continue
        yield Match(kind, (first, second), one.explain(years) + other.explain(years))


def _merged(matches: Sequence[Match]) -> list[Match]:
    """The same thing done to all the days or ages of a block, or to three blocks or more, has one cause."""
    alike = defaultdict(list)
    for match in matches:
        blocks = tuple(column.block for column in match.columns)
        amount = None if match.amount is None else float(f"{match.amount:.2g}")
        if len(blocks) == 2:
            cause: object = match.columns if blocks[0] == blocks[1] else frozenset(blocks)
        else:
            cause = blocks if match.kind == "shifted" and len(match.rows) <= _CONVINCING else None
        alike[match.kind, amount, cause].append(match)
    merged = []
    for (_, _, cause), group in alike.items():
        by_block = defaultdict(list)
        for match in group:
            by_block[match.columns[0].block._replace(statistic="value")].append(match)
        for same in [group] if cause is not None or len(by_block) >= _CONVINCING else by_block.values():
            columns = tuple(column for match in same for column in match.columns)
            merged.append(Match(same[0].kind, columns, [row for match in same for row in match.rows], same[0].amount))
    return merged
