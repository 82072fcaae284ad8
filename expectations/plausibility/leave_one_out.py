"""Each value of a series predicted from its other values, by an average of Gaussian-process regressions."""

import numpy as np
from numpy.typing import NDArray

from broodbook.expectations.plausibility.series import TAIL_DEGREES, Floats

_PRIOR_YEARS = 5.0  # a short series borrows a usual scatter, with the weight of this many years
_NOISE_OF_UNUSABLE = 1e6  # so large that the cell informs nothing
# Variances are in units of the series' own noise. A decay is the share of a resemblance that lasts a year.
_VARIANCE_OF_MEAN = 20  # leaves the series' mean all but free
_DRIFT_VARIANCE, _DRIFT_DECAY = 3, 0.9
_CYCLE_VARIANCE, _CYCLE_DECAY, _DRIFT_VARIANCE_IN_CYCLE = 4, 0.98, 0.5
_CYCLE_YEARS = (2, 4, 5)  # pink salmon, and the cyclic sockeye stocks


def memories(years: NDArray[np.int64]) -> Floats:
    """How years may resemble one another: not at all, by drift, or in a cycle."""
    lag = np.abs(np.subtract.outer(years, years))
    drift, cycle = _DRIFT_DECAY**lag, _CYCLE_VARIANCE * _CYCLE_DECAY**lag
    cycles = [_DRIFT_VARIANCE_IN_CYCLE * drift + cycle * (lag % period == 0) for period in _CYCLE_YEARS]
    return np.array([0 * drift, _DRIFT_VARIANCE * drift, *cycles]) + _VARIANCE_OF_MEAN


def robust_misses(
    kernels: Floats, series: Floats, log_priors: Floats, usable: NDArray[np.bool_], usual_scatter: float, odd_years: int
) -> tuple[Floats, Floats]:
    """Each value's miss and its variance. The `odd_years` oddest count for less, so that they do not hide another."""
    noise = np.where(usable, 1.0, _NOISE_OF_UNUSABLE)
    miss, variance = misses(kernels, series, log_priors, noise, usual_scatter)
    distrust = np.where(usable, (TAIL_DEGREES + miss**2 / variance) / (TAIL_DEGREES + 1), 0) ** 2
    oddest = [at for at in np.argsort(-distrust, kind="stable")[:odd_years] if distrust[at] > 1]
    if not oddest:
        return miss, variance
    noise[oddest] = np.minimum(distrust[oddest], _NOISE_OF_UNUSABLE / 2)
    return misses(kernels, series, log_priors, noise, usual_scatter)


def misses(
    kernels: Floats, series: Floats, log_priors: Floats, noise: Floats, usual_scatter: float
) -> tuple[Floats, Floats]:
    """Each value's miss, and the variance of a sound value's miss. Models count by their fit to the other values.

    A model is a kernel, the series less that model's mean, and a log prior weight. The closed form is that of
    Rasmussen and Williams (2006), equation 5.12, with the scale of the noise integrated out.
    """
    covariance = kernels + np.diag(noise)
    precision = np.linalg.inv(covariance)
    diagonal = np.diagonal(precision, axis1=1, axis2=2)
    pull = np.einsum("mij,mj->mi", precision, series)
    miss = pull / diagonal
    usable = noise < _NOISE_OF_UNUSABLE
    count = usable.sum() - usable + _PRIOR_YEARS
    squares = np.maximum((pull * series).sum(1)[:, None] - pull * miss, 0) + _PRIOR_YEARS * usual_scatter**2
    deviance = np.linalg.slogdet(covariance)[1][:, None] + np.log(diagonal) + count * np.log(squares)
    evidence = log_priors[:, None] - deviance / 2
    weights = np.exp(evidence - evidence.max(0))
    weights /= weights.sum(0)
    mean = (weights * miss).sum(0)
    variance = (1 / diagonal - (noise - 1)) * squares / (count - 2)
    return mean, (weights * (variance + (miss - mean) ** 2)).sum(0)
