"""The distribution of one forecast, and of a sum of correlated ones."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from broodbook.analytics.statistics.arrays import Array

_DRAWS = 4096
_FEWEST_SHARED_YEARS = 5
_NORMAL_GRID = np.linspace(-5, 5, 501)
# Student's t on few degrees of freedom has tails that overflow once they are exponentiated.
_LARGEST_LOG = 100


@cache
def _t_on_grid(degrees_of_freedom: int) -> Array:
    return np.asarray(stdtrit(degrees_of_freedom, ndtr(_NORMAL_GRID)))


@dataclass(frozen=True)
class LogT:
    """No fish with probability `zero_chance`; otherwise ln(fish + offset) follows Student's t.

    `errors` are the method's past errors on that scale, by return year.
    """

    location: float
    scale: float
    degrees_of_freedom: int
    errors: Array
    basis: str
    offset: float = 0
    zero_chance: float = 0

    def quantile(self, probability: Array) -> Array:
        among_positive = np.maximum((probability - self.zero_chance) / (1 - self.zero_chance), 0)
        # Interpolated, since inverting t for every draw would take most of a forecast's time.
        t = np.interp(ndtri(among_positive), _NORMAL_GRID, _t_on_grid(self.degrees_of_freedom))
        fish = np.exp(np.minimum(self.location + self.scale * t, _LARGEST_LOG)) - self.offset
        return np.where((among_positive > 0) & (fish > self.offset * 1e-9), fish, 0)


@cache
def _normal_draws(columns: int) -> Array:
    """The same draws each time, in opposite pairs and with no chance correlation."""
    half = np.random.default_rng(0).standard_normal((_DRAWS // 2, columns))
    half = half @ np.linalg.inv(np.linalg.cholesky(half.T @ half / len(half))).T
    return np.vstack([half, -half])


def _correlation_root(errors: Array) -> Array:
    """A square root of the columns' correlation about zero, each pair over the years that it shares."""
    is_known = np.isfinite(errors).astype(float)
    filled = np.nan_to_num(errors)
    squares = (filled**2).T @ is_known
    spread = np.sqrt(squares * squares.T)
    is_usable = (is_known.T @ is_known >= _FEWEST_SHARED_YEARS) & (spread > 0)
    correlation = np.divide(filled.T @ filled, spread, out=np.zeros_like(spread), where=is_usable)
    np.fill_diagonal(correlation, 1)
    # Pairs taken over different years need not make a valid matrix.
    values, vectors = np.linalg.eigh(correlation)
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    return np.asarray(root / np.linalg.norm(root, axis=0))


def quantiles_of_sum(parts: list[LogT], probability: Array) -> Array:
    """Joins the parts by a Gaussian copula with the correlation of their past errors."""
    if len(parts) == 1:
        return parts[0].quantile(probability)
    uniform = ndtr(_normal_draws(len(parts)) @ _correlation_root(np.column_stack([part.errors for part in parts])))
    draws = np.sort(np.sum([part.quantile(uniform[:, column]) for column, part in enumerate(parts)], axis=0))
    return np.asarray(np.interp(probability, (np.arange(_DRAWS) + 0.5) / _DRAWS, draws))
