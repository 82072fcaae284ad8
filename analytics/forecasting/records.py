"""What a forecast takes and gives."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

import msgspec
import numpy as np
import polars as pl

from broodbook.analytics.engine.model import Note, Options
from broodbook.analytics.statistics.arrays import Array

PROBABILITIES = np.arange(1, 1000) / 1000

_Years = Annotated[int, msgspec.Meta(ge=1)]


@dataclass(frozen=True, kw_only=True)
class RunHistory:
    """One stock's observed fish by return year, never imputed ones. Any frame may be empty; null is missing.

    `run_by_age` has year, age_class, total_age and fish. `total_run` and `spawners` have year and fish. A year
    with no total takes the sum of its ages, if they are all there.

    `brood_shares` has age_class, share and incomplete_share: each age's usual share of a brood, and the share that a
    complete brood may lack. With it, the broods that count as complete are those of the `spawner_recruit` view.
    Without it, a brood is judged as a year's run is.

    `neighbours` has year, age_class and anomaly. `spawner_share` has year and share. `covariates` has name, year (the
    season that it foretells), value, group, lag and ages. `members` are the histories of a group's stocks.
    """

    run_by_age: pl.DataFrame = field(default_factory=pl.DataFrame)
    total_run: pl.DataFrame = field(default_factory=pl.DataFrame)
    spawners: pl.DataFrame = field(default_factory=pl.DataFrame)
    brood_shares: pl.DataFrame = field(default_factory=pl.DataFrame)
    neighbours: pl.DataFrame = field(default_factory=pl.DataFrame)
    spawner_share: pl.DataFrame = field(default_factory=pl.DataFrame)
    covariates: pl.DataFrame = field(default_factory=pl.DataFrame)
    members: tuple["RunHistory", ...] = ()


class ForecastSettings(Options, frozen=True, kw_only=True):
    """`error_years` and `sigma_divisor` belong to the prior-year methods, and `bias_correction` to the covariates'."""

    interval: Annotated[float, msgspec.Meta(gt=0, lt=1)] = 0.95
    average_years: _Years = 5
    hindcast_years: _Years = 10
    sibling_zeros: Literal["separate", "add-one"] = "separate"
    error_years: _Years = 7
    sigma_divisor: Literal["n", "n-1"] = "n"
    method: str | None = None
    bias_correction: bool = False

    @property
    def levels(self) -> Array:
        """The probabilities of an estimate, its lower end and its upper end."""
        return np.array([0.5, (1 - self.interval) / 2, (1 + self.interval) / 2])


@dataclass(frozen=True, kw_only=True)
class SeasonForecast:
    """`age_class` is null for the whole run. Scores are fractions, and a positive bias is a forecast too high.

    forecasts: method, age_class, estimate, lower, upper, basis (how the row was made, in words)
    quantiles: method, probability (0.001 to 0.999), fish; for each total but `prior_year`'s, which is only a range
    hindcasts: year, method, age_class, estimate, lower, upper, observed
    scores: method, age_class, years, mape, maape, bias, coverage
    weights: method, age_class, weight; the ensemble's, for this season
    combination_weights: each method's weight in the combination, for this season
    """

    season: int
    forecasts: pl.DataFrame
    quantiles: pl.DataFrame
    hindcasts: pl.DataFrame
    scores: pl.DataFrame
    weights: pl.DataFrame
    recommended: str
    reason: str
    notes: tuple[Note, ...]
    combination_weights: dict[str, float] = field(default_factory=dict)
