"""Forecasts that expect last season's run again, with the errors that this would have made (Larson 2024)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr, ndtri

from broodbook.analytics.statistics.arrays import Array
from broodbook.errors import FitError

_FEWEST_PAIRS = 3


@dataclass(frozen=True)
class PriorYearForecast:
    """Errors are means of |previous run − run| / run. `sigma` is the SD of the year-to-year log ratios."""

    last_run: float
    recent_error: float
    recent_pairs: int
    overall_error: float
    sigma: float

    @property
    def range(self) -> tuple[float, float]:
        return max(self.last_run * (1 - self.recent_error), 0), self.last_run * (1 + self.recent_error)

    def quantile(self, probability: ArrayLike) -> Array:
        """The P-star prior: a lognormal whose mean, not its median, is the last run."""
        return np.asarray(self.last_run * np.exp(self.sigma * ndtri(probability) - self.sigma**2 / 2))

    def chance_under(self, fish: float) -> float:
        """The inverse of `quantile`."""
        if fish <= 0 or self.sigma == 0:
            return float(self.last_run < fish)
        return float(ndtr(np.log(fish / self.last_run) / self.sigma + self.sigma / 2))


def forecast_from_prior_year(
    years: NDArray[np.integer], runs: Array, error_years: int, *, is_sample_sd: bool
) -> PriorYearForecast:
    """`years` rise. Only pairs of consecutive years, both with fish, count towards the errors."""
    is_pair = (np.diff(years) == 1) & (runs[1:] > 0) & (runs[:-1] > 0)
    previous, run = runs[:-1][is_pair], runs[1:][is_pair]
    if len(run) < _FEWEST_PAIRS:
        raise FitError(f"It has runs for {len(run)} pairs of consecutive years, and needs {_FEWEST_PAIRS}. Load more.")
    if runs[-1] <= 0:
        raise FitError(f"Its run in {years[-1]} is zero. Leave the year empty if it is missing.")
    errors = np.abs(previous - run) / run
    return PriorYearForecast(
        last_run=float(runs[-1]),
        recent_error=float(errors[-error_years:].mean()),
        recent_pairs=len(errors[-error_years:]),
        overall_error=float(errors.mean()),
        sigma=float(np.log(run / previous).std(ddof=int(is_sample_sd))),
    )


def harvest_outlook(run: tuple[float, float], goal_lower: float, goal_upper: float | None) -> tuple[float, float]:
    """The forecast range less the goal range, floored at zero. A lower-bound goal stands for both ends."""
    return max(run[0] - (goal_lower if goal_upper is None else goal_upper), 0), max(run[1] - goal_lower, 0)
