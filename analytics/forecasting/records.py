"""What a forecast takes and gives."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

import msgspec
import numpy as np
import polars as pl

from broodbook.analytics.engine.model import Note, Options
from broodbook.analytics.statistics.arrays import Array
from broodbook.common.records import about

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
    """The options that the forecast methods read."""

    interval: Annotated[
        float,
        msgspec.Meta(gt=0, lt=1),
        about(
            "The probability that the run falls between a forecast's lower and upper bounds, such as 0.8 for an 80% "
            "interval."
        ),
    ] = 0.95
    average_years: Annotated[_Years, about("How many of the latest years go into a recent average.")] = 5
    hindcast_years: Annotated[
        _Years, about("How many past seasons are forecast afresh from the years before them, to score each method.")
    ] = 10
    sibling_zeros: Annotated[
        Literal["separate", "add-one"],
        about(
            'How the sibling method treats a brood with no fish at an age. With "separate" it fits only broods with '
            'fish at both ages and allows for a chance of none; with "add-one" it adds one fish to every figure and '
            "fits them all."
        ),
    ] = "separate"
    error_years: Annotated[
        _Years,
        about(
            "How many of the latest pairs of consecutive runs give the mean error that sets the width of the "
            "prior-year range."
        ),
    ] = 7
    sigma_divisor: Annotated[
        Literal["n", "n-1"],
        about(
            'Whether the variance of the p_star method is divided by the number of pairs of consecutive runs ("n") '
            'or by one less ("n-1").'
        ),
    ] = "n"
    method: Annotated[
        str | None,
        about(
            "The method to recommend, such as sibling, where the agency has adopted one. If empty, the weighted "
            "combination of methods is recommended."
        ),
    ] = None
    bias_correction: Annotated[
        bool, about("Raise the forecast of the covariates method from its median to its mean.")
    ] = False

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
