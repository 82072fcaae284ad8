"""The state-space model's data, as arrays with the year last.

A kind of observation that is absent is an array with no rows, or one of zero precision, so the model
needs no branch for it. A matrix named `x_of_y` has a row for each y, with a 1 in the column of its x.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from broodbook.analytics.statistics.arrays import Array, Flags

# What a series can measure. `passage` is the escapement with the harvest above the weir.
MEASURES = ("escapement", "passage", "total_run", "large_fish_run")


@dataclass(frozen=True)
class Estimates:
    """Numbers of fish with lognormal errors (Eqs. 15, 16, 19, 23). Precision is zero where there is none."""

    ln_fish: Array
    precision: Array

    @property
    def fish(self) -> Array:
        return np.where(self.precision > 0, np.exp(self.ln_fish), np.nan)


@dataclass(frozen=True)
class Harvests:
    """`own` has a row for each harvested stock, `shared` for each group of stocks, `above_weir` for each weir."""

    own: Estimates
    stock_of_own: Array
    shared: Estimates
    group_of_stock: Array
    above_weir: Estimates
    own_of_weir: Array


@dataclass(frozen=True)
class Populations:
    """The counted populations of the stocks that are divided into populations."""

    places: tuple[str, ...]
    site_ids: tuple[str, ...]
    stock_of_divided: Array
    divided_of_population: Array
    is_baseline: Flags
    counts: Estimates
    tags: Array
    unsurveyed_tags: Array


@dataclass(frozen=True)
class Surveys:
    """Series of counts that see an unknown share of the fish. A survey of a whole stock has no population.

    `variance` is that of the CVs that came with the counts, and zero where none did.
    """

    keys: tuple[str, ...]
    names: tuple[str, ...]
    stock_of_survey: Array
    population_of_survey: Array
    ln_fish: Array
    is_made: Array
    variance: Array


@dataclass(frozen=True)
class Indices:
    """Series that read a multiple of some fish: those with a catchability, and those that cover several stocks.

    A row of `stocks_of_index` has a 1 for each stock that is covered. Without a catchability the multiple is 1.
    With `has_sigma`, an estimated SD adds to the `variance` of the CVs.
    """

    keys: tuple[str, ...]
    names: tuple[str, ...]
    measure_of_index: Array
    stocks_of_index: Array
    population_of_index: Array
    ln_fish: Array
    is_made: Array
    variance: Array
    has_catchability: Flags
    has_sigma: Flags

    def measures(self, name: str) -> Flags:
        return np.asarray(self.measure_of_index[:, MEASURES.index(name)] > 0)


@dataclass(frozen=True)
class Ages:
    """`counts` are by group of samples, age and year. `small` and `measured` are by age and year."""

    total_ages: tuple[int, ...]
    has_plus_group: bool
    groups: tuple[str, ...]
    counts: Array
    assumed_maturity: Array | None
    small: Array
    measured: Array

    @property
    def classes(self) -> list[str]:
        return [
            f"{age}+" if self.has_plus_group and age == self.total_ages[-1] else str(age) for age in self.total_ages
        ]

    @property
    def baseline(self) -> int:
        """The commonest age, against which the logits of the others are taken."""
        return int(self.counts.sum(axis=(0, 2)).argmax())

    @property
    def effect_design(self) -> tuple[Array, Array]:
        """The matrices on either side of the free age effects that give one for every group and age (Eq. 25)."""
        groups, ages = len(self.groups), len(self.total_ages)
        return np.eye(groups)[:, 1:] - 1 / groups, np.delete(np.eye(ages), self.baseline, axis=0)


@dataclass(frozen=True)
class Data:
    """`passage` is the count at a weir that a whole stock passes (Eq. 13).

    `s_max` has each stock's prior, with no year. `rows` are the figures of abundance that the arrays were made from.
    """

    stock_ids: tuple[str, ...]
    years: tuple[int, ...]
    escapement: Estimates
    total_run: Estimates
    large_fish_run: Estimates
    passage: Estimates
    harvests: Harvests
    populations: Populations
    surveys: Surveys
    ages: Ages
    indices: Indices
    s_max: Estimates
    rows: pl.DataFrame

    @property
    def brood_years(self) -> range:
        """Every brood with an age that returned in `years`."""
        return range(self.years[0] - self.ages.total_ages[-1], self.years[-1] - self.ages.total_ages[0] + 1)

    @property
    def initial_broods(self) -> int:
        """How many broods were spawned before the first year."""
        return self.ages.total_ages[-1]

    @property
    def returned_broods(self) -> int:
        """How many broods were spawned within the years, and have returned at every age."""
        return len(self.years) - self.ages.total_ages[-1]

    @property
    def sized_ages(self) -> list[int]:
        """Positions of the ages that have fish too small for mark–recapture."""
        return np.flatnonzero(self.ages.measured.any(axis=1)).tolist()

    @property
    def marked_years(self) -> list[int]:
        """Positions of the years with a mark–recapture estimate."""
        indexed = self.indices.is_made[self.indices.measures("large_fish_run")]
        return np.flatnonzero(np.vstack([self.large_fish_run.precision, indexed]).any(axis=0)).tolist()


def membership(members: Sequence[str | None], owners: Sequence[str]) -> Array:
    """A row for each of `members`, with a 1 where it equals one of `owners`."""
    return np.array([[member == owner for owner in owners] for member in members], dtype=float).reshape(
        len(members), len(owners)
    )
