"""The faults that planted_faults.py plants, and the cells that are eligible for each.

Eligibility is decided here from the tables alone, never by asking a check what it can see.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from random import Random
from typing import Any

from broodbook.common.terms import AT_AGE, STATED_TOTAL

Cell = dict[str, Any]
Changes = dict[int, float | None]

_DIMENSIONS = ("month", "day", "week", "site_id", "method", "fishery", "age_class", "sex", "series")
_SERIES = ("stock_id", "quantity", "statistic", *_DIMENSIONS)


@dataclass(frozen=True)
class Target:
    """A place for a fault. `cell` is None where the fault spans years; `plant` gives new values by observation id."""

    cell: Cell | None
    plant: Callable[[Random], Changes]


def grouped(cells: Iterable[Cell], *names: str) -> dict[tuple[Any, ...], list[Cell]]:
    groups = defaultdict(list)
    for cell in cells:
        groups[tuple(cell[name] for name in names)].append(cell)
    return groups


def _measured(cells: list[Cell]) -> list[Cell]:
    """Every yearly value that is not blank, zero, a code or a goal."""
    return [
        c
        for c in cells
        if c["statistic"] == "value" and c["value"] and c["unit"] not in ("code", "flag") and c["kind"] != "goals"
    ]


def _set(cell: Cell, value: Callable[[Random, float], float]) -> Target:
    return Target(cell, lambda random: {cell["observation_id"]: value(random, cell["value"])})


def _scaled(cell: Cell, factor: float) -> float:
    return float(round(cell["value"] * factor, 0 if cell["unit"] == "fish" else 6))


def _series(cells: list[Cell]) -> list[list[Cell]]:
    return [sorted(series, key=lambda cell: cell["year"]) for series in grouped(cells, *_SERIES).values()]


def _with_year_before(cells: list[Cell]) -> list[Cell]:
    pairs = (pair for series in _series(cells) for pair in pairwise(series))
    return [cell | {"before": before["value"]} for before, cell in pairs if cell["year"] == before["year"] + 1]


def validity(cells: list[Cell]) -> Iterator[Target]:
    yield from (_set(c, lambda _, value: -value) for c in _measured(cells) if c["unit"] != "index")
    yield from (_set(c, lambda *_: 9) for c in cells if c["unit"] == "code" and c["value"] is not None)


def broken_sum(cells: list[Cell]) -> Iterator[Target]:
    rows = grouped(_measured(cells), "stock_id", "year", "quantity")
    for total in cells:
        quantity = {STATED_TOTAL: total["quantity"], "value": AT_AGE.get(total["quantity"])}.get(total["statistic"])
        named = [name for name in _DIMENSIONS if total[name] not in (None, "all")]
        row = rows.get((total["stock_id"], total["year"], quantity), [])
        if total["value"] and (parts := [c for c in row if all(c[name] == total[name] for name in named)]):
            for cell in (total, *parts):
                yield _set(cell, lambda r, value, t=total["value"]: value + max(1, round(t * r.uniform(0.02, 0.2))))


def proportions(cells: list[Cell]) -> Iterator[Target]:
    for cell in _measured(cells):
        if cell["quantity"] == "run_timing":
            yield _set(cell, lambda random, value: round(value + random.uniform(0.1, 0.5), 4))
        elif cell["unit"] == "proportion":
            yield _set(cell, lambda _, value: value * 100)


def subset_above_total(cells: list[Cell]) -> Iterator[Target]:
    totals = grouped(_measured(cells), "quantity", "stock_id", "year", "fishery")
    for cell in cells:
        whole = totals.get(("harvest", cell["stock_id"], cell["year"], cell["fishery"]))
        if cell["quantity"] == "harvest_part" and cell["statistic"] == "value" and whole:
            yield _set(cell, lambda random, _, total=whole[0]["value"]: round(total * random.uniform(1.1, 2)) + 1)


def catch_without_effort(cells: list[Cell]) -> Iterator[Target]:
    for week in grouped(_measured(cells), "stock_id", "year", "week", "fishery").values():
        if any(cell["quantity"] == "catch" for cell in week):
            yield from (_set(cell, lambda *_: 0) for cell in week if cell["quantity"] == "effort")


def counted_above_run(cells: list[Cell]) -> Iterator[Target]:
    for cell in _measured(cells):
        if cell["method"] == "weir" and cell["whole_run"]:
            yield _set(cell, lambda random, _, run=cell["whole_run"]: round(run * random.uniform(1.05, 1.5)))


def _times(factor: Callable[[Random], float]) -> Callable[[list[Cell]], Iterator[Target]]:
    def targets(cells: list[Cell]) -> Iterator[Target]:
        return (_set(cell, lambda random, _, c=cell: _scaled(c, factor(random))) for cell in _measured(cells))

    return targets


def _retyped(copies: int) -> Callable[[list[Cell]], Iterator[Target]]:
    """One digit of a whole number is typed `copies` times."""

    def plant(random: Random, value: float) -> float:
        digits = str(int(value))
        at = random.randrange(len(digits))
        return float(digits[:at] + digits[at] * copies + digits[at + 1 :])

    def targets(cells: list[Cell]) -> Iterator[Target]:
        return (_set(cell, plant) for cell in _measured(cells) if cell["value"] >= 10 and cell["value"] % 1 == 0)

    return targets


def repeated_row(cells: list[Cell]) -> Iterator[Target]:
    for row in grouped(_with_year_before(cells), "stock_id", "year", "file_id", "row_number").values():
        is_a_row = sum(bool(cell["before"]) for cell in row) > 1
        if is_a_row and any(cell["before"] != cell["value"] for cell in row):
            yield Target(row[0], lambda _, row=row: {cell["observation_id"]: cell["before"] for cell in row})


def repeated_cell(cells: list[Cell]) -> Iterator[Target]:
    for cell in _with_year_before(_measured(cells)):
        if cell["before"] != cell["value"]:
            yield _set(cell, lambda *_, before=cell["before"]: before)


def _long_series(cells: list[Cell]) -> list[list[Cell]]:
    return [series for series in _series(cells) if len(_measured(series)) >= 6]


def shifted_series(cells: list[Cell]) -> Iterator[Target]:
    def plant(series: list[Cell], step: int) -> Changes:
        values = {cell["year"]: cell["value"] for cell in series}
        return {cell["observation_id"]: values.get(cell["year"] - step) for cell in series}

    for series in _long_series(cells):
        yield Target(None, lambda random, series=series: plant(series, random.choice((-1, 1))))


def unit_break(cells: list[Cell]) -> Iterator[Target]:
    def plant(series: list[Cell], random: Random) -> Changes:
        factor, first = random.choice((1000, 0.001)), random.randrange(2, len(series) - 1)
        # The tables cannot tell which side of a break is wrong, so the cell before it belongs to the fault.
        edge = {series[first - 1]["observation_id"]: series[first - 1]["value"]}
        return {cell["observation_id"]: cell["value"] * factor for cell in series[first:]} | edge

    for series in _long_series(cells):
        yield Target(None, lambda random, series=series: plant(_measured(series), random))


def odd_ages(cells: list[Cell]) -> Iterator[Target]:
    aged = [c for c in cells if c["age_class"] and c["statistic"] == "value" and c["value"] is not None]
    counted = (cell for cell in aged if cell["unit"] != "proportion")
    for row in grouped(counted, "year", *(name for name in _SERIES if name != "age_class")).values():
        top = max(row, key=lambda cell: cell["value"])
        if others := [cell for cell in row if cell["value"] < top["value"]]:

            def plant(random: Random, top: Cell = top, others: list[Cell] = others) -> Changes:
                other = random.choice(others)
                return {top["observation_id"]: other["value"], other["observation_id"]: top["value"]}

            yield Target(top, plant)


KINDS: dict[str, Callable[[list[Cell]], Iterator[Target]]] = {
    "validity": validity,
    "broken sum": broken_sum,
    "proportions": proportions,
    "subset above total": subset_above_total,
    "catch without effort": catch_without_effort,
    "counted above run": counted_above_run,
    "outlier": _times(lambda random: random.uniform(4, 6) ** random.choice((-1, 1))),
    "tenfold up": _times(lambda _: 10),
    "tenfold down": _times(lambda _: 0.1),
    "doubled digit": _retyped(2),
    "dropped digit": _retyped(0),
    "repeated row": repeated_row,
    "repeated cell": repeated_cell,
    "shifted series": shifted_series,
    "zero for missing": _times(lambda _: 0),
    "unit break": unit_break,
    "odd ages": odd_ages,
}
