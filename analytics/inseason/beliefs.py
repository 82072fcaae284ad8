"""What is believed of a number of fish: a Student t on the log scale, or equally likely values."""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from scipy.special import stdtrit

from broodbook.analytics.statistics.arrays import Array

POINTS = 2000
_MIDDLES = (np.arange(POINTS) + 0.5) / POINTS
_FREEDOM_OF_A_FORECAST = 10
# No belief is so sure that a value which it did not expect leaves nothing to go on.
_LEAST_SCALE = 1e-6
_LARGEST_LOG = 30


@cache
def _scores(freedom: float) -> Array:
    return np.asarray(stdtrit(freedom, _MIDDLES))


@dataclass(frozen=True)
class Belief:
    location: float
    scale: float
    freedom: float = _FREEDOM_OF_A_FORECAST

    @classmethod
    def of_interval(cls, median: float, lower: float, upper: float, level: float = 0.95) -> Self:
        width = np.log(max(upper, 1) / max(lower, median / 100, 0.5)) / 2
        return cls(float(np.log(max(median, 1))), float(width / stdtrit(_FREEDOM_OF_A_FORECAST, (1 + level) / 2)))

    @classmethod
    def of_next(cls, logs: Array) -> Self:
        """The next of some values, of which there are two or more."""
        return cls(float(logs.mean()), float(logs.std(ddof=1) * np.sqrt(1 + 1 / len(logs))), len(logs) - 1)

    @property
    def values(self) -> Array:
        """Equally likely ones, in order, and no longer on the log scale."""
        return np.asarray(np.exp((self.location + self.scale * _scores(self.freedom)).clip(max=_LARGEST_LOG)))

    def shuffled(self, seed: int) -> Array:
        """The values in an order that is unrelated to any other seed's."""
        return np.random.default_rng(seed).permutation(self.values)

    def log_density(self, logs: Array) -> Array:
        return log_t((logs - self.location) / max(self.scale, _LEAST_SCALE), self.freedom)


def log_t(scores: Array, freedom: float) -> Array:
    return np.asarray(-(freedom + 1) / 2 * np.log1p(scores**2 / freedom))


def reweighted(values: Array, log_weights: Array) -> Array:
    """Equally likely values again, from ordered ones that now have these weights."""
    weights = np.exp(log_weights - log_weights.max())
    return np.asarray(np.interp(_MIDDLES, (weights.cumsum() - weights / 2) / weights.sum(), values))


def summary(values: Array) -> tuple[float, float, float]:
    """The median and the 95% interval."""
    median, lower, upper = np.quantile(values, [0.5, 0.025, 0.975]).tolist()
    return median, lower, upper
