"""What a method is, and the forecasts of one season that the methods give, by age and in total."""

import importlib
import pathlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from broodbook.analytics.engine.model import Note
from broodbook.analytics.forecasting.distributions import LogT
from broodbook.analytics.forecasting.earlier_seasons import EarlierSeasons
from broodbook.analytics.forecasting.prior_year import PriorYearForecast, forecast_from_prior_year
from broodbook.analytics.forecasting.records import PROBABILITIES, ForecastSettings
from broodbook.analytics.statistics.arrays import Array


@dataclass(frozen=True)
class Prediction:
    """`fish` holds the estimate, the lower end and the upper end; then, for a total, its quantiles."""

    fish: Array
    basis: str


@dataclass
class Candidates:
    """`predictions` is keyed by age class (None for the whole run), then by method."""

    predictions: dict[str | None, dict[str, Prediction]] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)

    def add(self, age_class: str | None, method: str, fish: Array, basis: str) -> None:
        self.predictions.setdefault(age_class, {})[method] = Prediction(fish, basis)

    def pass_over(self, method: str, reason: str) -> None:
        self.notes.append(Note("forecast-method-unused", "info", f"No {method} forecast of the whole run: {reason}."))

    def add_each(
        self, method: str, attempts: Sequence[LogT | str], known: EarlierSeasons, settings: ForecastSettings
    ) -> None:
        """`attempts` has each age's forecast and then the whole run's, or the reason that there is none."""
        *ages, total = attempts
        for age_class, age in zip(known.age_classes, ages, strict=True):
            if isinstance(age, LogT):
                self.add(age_class, method, age.quantile(settings.levels), age.basis)
        if isinstance(total, LogT):
            self.add(None, method, total.quantile(total_levels(settings)), total.basis)
        else:
            self.pass_over(method, total)


@dataclass(frozen=True)
class Path:
    """A method's forecast of each known year and then of the season, each from the years known at the time.

    `ages` has the same rows and a column for each age. With no `distribution`, the path's own errors give one.
    """

    total: Array
    basis: str
    ages: Array | None = None
    distribution: LogT | None = None


@dataclass(frozen=True)
class Method:
    """A method gives a `path`, or else its reason for giving none, or None if it does not apply. That is all that a new
    one needs: it is then scored, shown, and weighed into the combination.

    A method with an `add` makes its own distributions, one season ahead, and those join the ensemble.
    """

    name: str
    order: int
    path: Callable[[EarlierSeasons, ForecastSettings], Path | str | None] | None = None
    add: Callable[[Candidates, EarlierSeasons, ForecastSettings], None] | None = None


@cache
def all_methods() -> list[Method]:
    files = pathlib.Path(__file__).with_name("methods").glob("[!_]*.py")
    modules = (importlib.import_module(f"{__package__}.methods.{file.stem}") for file in files)
    return sorted((module.METHOD for module in modules), key=lambda method: method.order)


def total_levels(settings: ForecastSettings) -> Array:
    return np.concatenate([settings.levels, PROBABILITIES])


def prior_year(known: EarlierSeasons, settings: ForecastSettings) -> PriorYearForecast:
    has_run = np.isfinite(known.total)
    return forecast_from_prior_year(
        known.years[has_run], known.total[has_run], settings.error_years, is_sample_sd=settings.sigma_divisor == "n-1"
    )


def forecast_candidates(known: EarlierSeasons, settings: ForecastSettings) -> Candidates:
    """Those of the methods that make their own distributions."""
    found = Candidates({None: {}})
    for method in all_methods():
        if method.add is not None and known.ahead == 1:
            method.add(found, known, settings)
    return found
