"""A table's own recruits per spawner against its recruits and spawners."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import median

import polars as pl

from broodbook.common.terms import RATIOS
from broodbook.common.wording import figure, stretches, year_span
from broodbook.expectations.check import Check
from broodbook.expectations.checks._sums import rounding
from broodbook.expectations.finding import Finding

_ID = "ratio-against-parts"
_NAMES = dict(zip(RATIOS, ("R/S", "ln R/S"), strict=True))
_ROWS_TO_SHOW_A_HABIT = 3
# How many years later the recruits and the spawners are than the row, where a formula points at the wrong one.
_SLIPS = [(1, 1), (-1, -1), (0, 1), (0, -1), (1, 0), (-1, 0)]


@dataclass(frozen=True)
class _Figure:
    value: float
    slack: float
    cells: list[int]


@dataclass(frozen=True)
class _Column:
    """One stock's stated ratios, by year. The recruits may be given twice: as a total, and as a sum of ages."""

    stock_id: str
    name: str
    stated: dict[int, _Figure]
    spawners: dict[int, _Figure]
    recruits: list[dict[int, _Figure]]

    @property
    def is_log(self) -> bool:
        return self.name.startswith("ln")

    def ratio(self, year: int) -> float:
        return self.recruits[0][year].value / self.spawners[year].value

    def stated_ratio(self, year: int, slacks: int = 0) -> float:
        number = self.stated[year].value + slacks * (self.stated[year].slack + 1e-6)
        return math.exp(min(number, 100)) if self.is_log else number

    def fits(self, year: int, slip: tuple[int, int] = (0, 0)) -> bool:
        spawners = self.spawners.get(year + slip[1])
        return spawners is not None and any(
            self.stated_ratio(year, -1) * (spawners.value - spawners.slack) <= recruits.value + recruits.slack
            and self.stated_ratio(year, 1) * (spawners.value + spawners.slack) >= recruits.value - recruits.slack
            for given in self.recruits
            if (recruits := given.get(year + slip[0]))
        )

    def finding(self, years: Sequence[int], advice: str) -> Finding:
        first = years[0]
        stated, spawners, recruits = self.stated[first], self.spawners[first], self.recruits[0][first]
        ratio = self.ratio(first)
        worked = (math.log(ratio) if ratio > 0 else None) if self.is_log else ratio
        lead = f"In {len(years)} brood years of {year_span(years)}, {self.name} does not follow from its row. "
        covers = [cell for year in years for cell in self.stated[year].cells]
        return Finding(
            _ID,
            "warning",
            f"{lead if years[1:] else ''}In {first} the stated {self.name} is {figure(stated.value, 4)}, but "
            f"{figure(round(recruits.value, 1))} recruits from {figure(round(spawners.value, 1))} spawners give "
            f"{'none' if worked is None else figure(worked, 4)}. {advice}",
            f"{self.name} {stated.value:.10g} {recruits.value:.10g} {spawners.value:.10g} {len(years) > 1}",
            stock_id=self.stock_id,
            year=first,
            observation_id=stated.cells[0],
            covers=tuple(covers if years[1:] else covers + spawners.cells + recruits.cells),
        )


def _figures(cells: pl.DataFrame, quantity: str) -> dict[int, _Figure]:
    years = cells.filter(quantity=quantity).group_by("year").agg(pl.sum("value", "slack"), "observation_id")
    return {year: _Figure(*rest) for year, *rest in years.sort("year").rows()}


def _columns(observations: pl.DataFrame) -> Iterator[_Column]:
    is_ratio = pl.col("quantity").is_in(RATIOS)
    is_part = pl.col("quantity").is_in(["escapement", "recruits", "recruits_at_age"]) & (pl.col("statistic") == "value")
    cells = observations.filter(is_ratio | is_part, is_ratio.any().over("stock_id"), pl.col("value").is_finite())
    # Ratios are often printed to so many figures, or without their last zeros, so each shows its own rounding.
    column = rounding(("stock_id", "quantity"))
    own = pl.min_horizontal(rounding(("observation_id",)), column.clip(lower_bound=0.05))
    own = pl.when(pl.col("value") == 0).then(column).otherwise(own)
    for stock in cells.with_columns(slack=pl.when(is_ratio).then(own).otherwise(column)).partition_by("stock_id"):
        recruits = [found for name in ("recruits", "recruits_at_age") if (found := _figures(stock, name))]
        for quantity, name in _NAMES.items():
            if recruits and (stated := _figures(stock, quantity)):
                yield _Column(stock["stock_id"][0], name, stated, _figures(stock, "escapement"), recruits)


def _causes(column: _Column, off: list[int], row_count: int, habit: float) -> Iterator[Finding]:
    slip = max(_SLIPS, key=lambda slip: sum(column.fits(year, slip) for year in off))
    slipped = [year for year in off if column.fits(year, slip)]
    if len(slipped) > max(len(off) / 2, 1):
        side = "recruits and spawners" if all(slip) else "recruits" if slip[0] else "spawners"
        # The end of a slipped stretch has no neighbour to match.
        slipped = [year for year in off if slipped[0] - 1 <= year <= slipped[-1] + 1]
        when = "after" if sum(slip) > 0 else "before"
        yield column.finding(slipped, f"It fits the {side} of the year {when}: see which column slipped by a row.")
        off = [year for year in off if year not in slipped]
    is_habit = len(off) >= _ROWS_TO_SHOW_A_HABIT and len(off) > habit * row_count
    for years in [off] if is_habit else stretches(off):
        if len(years) < _ROWS_TO_SHOW_A_HABIT:
            yield from (column.finding([year], "Check all three. The stated ratio is not used.") for year in years)
            continue
        times = median([column.stated_ratio(year) / column.ratio(year) for year in years if column.ratio(year)] or [0])
        yield column.finding(
            years,
            f"The stated ratio is usually {figure(times, 3)} times theirs, so it may rest on other spawners or "
            "recruits, or on other units. It is not used: check that the columns read are those that you mean.",
        )


def _find(observations: pl.DataFrame, thresholds: Mapping[str, float]) -> Iterator[Finding]:
    if not observations["quantity"].is_in(RATIOS).any():
        return
    told: set[tuple[str, int]] = set()
    for column in _columns(observations):
        counted = {year for year, spawners in column.spawners.items() if spawners.value > 0}
        years = sorted(column.stated.keys() & column.recruits[0].keys() & counted)
        # A logarithm that is wrong in the same year as its ratio has the same cause.
        off = [year for year in years if not column.fits(year) and (column.stock_id, year) not in told]
        told |= {(column.stock_id, year) for year in off}
        yield from _causes(column, off, len(years), thresholds["habitual_gap_share"])


CHECK = Check(
    "A table's own R/S or ln R/S differs from its recruits over its spawners by more than rounding. "
    "A column that slipped by a row, or rests on other spawners, has one finding.",
    "warning",
    "arithmetic",
    _find,
    rank=27,
)
