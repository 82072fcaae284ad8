"""What was known before a season, as arrays. The methods see nothing else, so no later year can reach them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import polars as pl

from broodbook.analytics.forecasting.records import RunHistory
from broodbook.analytics.statistics.arrays import Array
from broodbook.errors import FitError

# Ages that together make less of the run than this may be missing from a sum.
MINOR_SHARE = 0.01
_SHARE_YEARS = 10
MOST_SEASONS_AHEAD = 3


@dataclass(frozen=True)
class CovariateSeries:
    """A value for each known year and then the season, from `lag` years before. `groups` each have their own slope."""

    name: str
    values: Array
    lag: int
    ages: tuple[str, ...] = ()
    groups: Array | None = None

    def is_known(self, ahead: int) -> bool:
        """Whether the season's value is there, and would have been known as far ahead in past seasons."""
        return bool(np.isfinite(self.values[-1])) and max(self.lag, 1) >= ahead

    def head(self, length: int) -> "CovariateSeries":
        return replace(self, values=self.values[:length], groups=None if self.groups is None else self.groups[:length])


def seasons_since(series: Array) -> int:
    """How many seasons lie from the last known value to the season."""
    known = np.flatnonzero(np.isfinite(series))
    return len(series) - int(known[-1]) if len(known) else MOST_SEASONS_AHEAD + 1


@dataclass(frozen=True)
class EarlierSeasons:
    """A row for every year up to the one before `season`, NaN where missing. `by_age` has a column for each age.

    `neighbours` has the same columns, with the other stocks' mean anomaly. `spawner_share` is the share of each year's
    spawners at chosen ages. A group's `members` have the same season.
    """

    season: int
    age_classes: tuple[str, ...]
    total_ages: tuple[int | None, ...]
    by_age: Array
    stated_total: Array
    spawners: Array
    brood_shares: Mapping[str, float] = field(default_factory=dict)
    incomplete_share: float = 0
    neighbours: Array | None = None
    spawner_share: Array | None = None
    covariates: tuple[CovariateSeries, ...] = ()
    members: tuple["EarlierSeasons", ...] = ()
    ahead: int = 1

    @property
    def years(self) -> np.ndarray:
        return np.arange(self.season - len(self.by_age), self.season)

    @property
    def has_last_year(self) -> bool:
        last = slice(-self.ahead, None)
        return bool(np.isfinite(self.by_age[last]).any() or np.isfinite(self.stated_total[last]).any())

    def before(self, season: int, ahead: int = 1) -> "EarlierSeasons":
        """As it stood `ahead` seasons before an earlier one, without the ages that had not been seen by then."""
        rows = max(len(self.by_age) - (self.season - season), 0)

        def then(values: Array) -> Array:
            values = values[:rows].copy()
            values[max(rows + 1 - ahead, 0) :] = np.nan
            return values

        seen = np.flatnonzero(np.isfinite(then(self.by_age)).any(axis=0))
        return EarlierSeasons(
            season,
            tuple(self.age_classes[column] for column in seen),
            tuple(self.total_ages[column] for column in seen),
            then(self.by_age)[:, seen],
            then(self.stated_total),
            then(self.spawners),
            self.brood_shares,
            self.incomplete_share,
            None if self.neighbours is None else then(self.neighbours)[:, seen],
            None if self.spawner_share is None else then(self.spawner_share),
            tuple(series.head(rows + 1) for series in self.covariates),
            tuple(member.before(season, ahead) for member in self.members),
            ahead,
        )

    @cached_property
    def members_total(self) -> Array:
        total = np.zeros(len(self.by_age))
        for member in self.members:
            total += np.concatenate([np.full(len(total), np.nan), member.total])[len(member.total) :]
        return np.where(total > 0, total, np.nan)

    @cached_property
    def shares(self) -> Array:
        """Each age's part of the run, over the latest years that have ages."""
        recent = self.by_age[np.isfinite(self.by_age).any(axis=1)][-_SHARE_YEARS:]
        means = np.nansum(recent, axis=0) / np.maximum(np.isfinite(recent).sum(axis=0), 1)
        return np.asarray(means / (means.sum() or 1))

    def sum_ages(self, cells: Array) -> Array:
        """Row sums, missing wherever more than the rarest ages are."""
        is_complete = (np.isnan(cells) @ self.shares < MINOR_SHARE) & np.isfinite(cells).any(axis=1)
        return np.where(is_complete, np.nansum(cells, axis=1), np.nan)

    def sum_broods(self, cells: Array) -> Array:
        """Each brood's recruits, missing unless it is complete."""
        if not self.brood_shares:
            return self.sum_ages(cells)
        returned = np.isfinite(cells) @ np.array([self.brood_shares.get(age, 0) for age in self.age_classes])
        lacking = sum(self.brood_shares.values()) - returned
        return np.where(lacking < self.incomplete_share, np.nansum(cells, axis=1), np.nan)

    @cached_property
    def total(self) -> Array:
        return np.where(np.isnan(self.stated_total), self.sum_ages(self.by_age), self.stated_total)

    def younger_sibling(self, column: int, years: int = 1) -> int | None:
        """The column of the same brood's fish that came back `years` sooner. A plus group mixes broods, so has none."""
        parts = re.fullmatch(r"(\d+\.)?(\d+)", self.age_classes[column])
        name = f"{parts[1] or ''}{int(parts[2]) - years}" if parts else None
        return self.age_classes.index(name) if name in self.age_classes else None


def _rows_before(frame: pl.DataFrame, season: int, what: str, *keys: str) -> pl.DataFrame:
    if frame.is_empty():
        return pl.DataFrame(schema={"year": pl.Int64, "fish": pl.Float64})
    fish = pl.col("fish").cast(pl.Float64).fill_nan(None)
    rows = frame.with_columns(fish).filter(pl.col("year") < season, pl.col("fish").is_not_null())
    for is_wrong, fault in (
        (rows.select("year", *keys).is_duplicated(), "is given twice"),
        ((rows["fish"] < 0) | rows["fish"].is_infinite(), "is negative or infinite"),
    ):
        if is_wrong.any():
            raise FitError(f"Its {what} in {rows.filter(is_wrong)['year'][0]} {fault}. Correct it and load it again.")
    return rows


def known_before(history: RunHistory, season: int) -> EarlierSeasons:
    ages = _rows_before(history.run_by_age, season, "run at age", "age_class")
    totals = _rows_before(history.total_run, season, "run")
    spawners = _rows_before(history.spawners, season, "escapement")
    run_years = [*ages["year"], *totals["year"]]
    if not run_years:
        raise FitError(f"It has no runs before {season}. Load total runs or runs by age, or name a later season.")
    if (ahead := season - (last := max(run_years))) > MOST_SEASONS_AHEAD:
        raise FitError(
            f"Its last run before {season} is in {last}, and forecasts reach {MOST_SEASONS_AHEAD} seasons ahead. "
            f"Forecast {last + MOST_SEASONS_AHEAD} or earlier, or load the later runs."
        )
    first = min([*run_years, *spawners["year"]])

    def series(rows: pl.DataFrame) -> Array:
        fish = np.full(season - first, np.nan)
        fish[rows["year"].to_numpy() - first] = rows["fish"].to_numpy()
        # A model gives specks of a fish where there were none, and their logs would swamp every other error.
        return np.where(fish < 0.5, 0, fish)

    total_ages = dict(sorted(zip(ages["age_class"], ages["total_age"], strict=True), key=str)) if ages.height else {}
    by_age = np.empty((season - first, len(total_ages)))
    for column, age_class in enumerate(total_ages):
        by_age[:, column] = series(ages.filter(pl.col("age_class") == age_class))

    def dated(rows: pl.DataFrame, column: str) -> Array:
        """Up to and including the season."""
        rows, values = rows.filter(pl.col("year").is_between(first, season)), np.full(season + 1 - first, np.nan)
        values[rows["year"].to_numpy() - first] = rows[column].cast(pl.Float64).to_numpy()
        return values

    neighbours = None
    if history.neighbours.height and total_ages:
        neighbours = np.column_stack(
            [dated(history.neighbours.filter(age_class=name), "anomaly")[:-1] for name in total_ages]
        )
    usual = history.brood_shares.drop_nulls().to_dicts()
    return EarlierSeasons(
        season,
        tuple(total_ages),
        tuple(total_ages.values()),
        by_age,
        series(totals),
        series(spawners),
        {age["age_class"]: age["share"] for age in usual},
        usual[0]["incomplete_share"] if usual else 0,
        neighbours,
        dated(history.spawner_share, "share")[:-1] if history.spawner_share.height else None,
        tuple(
            CovariateSeries(
                name,
                dated(rows, "value"),
                rows["lag"][0],
                tuple(rows["ages"][0]),
                dated(rows, "group") if rows["group"].count() else None,
            )
            for (name,), rows in (
                history.covariates.group_by("name", maintain_order=True) if history.covariates.height else ()
            )
        ),
        _members(history, season),
        ahead,
    )


def _members(history: RunHistory, season: int) -> tuple[EarlierSeasons, ...]:
    """None at all, unless each can be forecast."""
    try:
        return tuple(known_before(member, season) for member in history.members)
    except FitError:
        return ()
