"""Small steps on yearly series that several methods share. A series has a value for each year before the season."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from broodbook.analytics.forecasting.distributions import LogT
from broodbook.analytics.statistics.arrays import Array

_FEWEST_ERRORS = 3


def log_offset(fish: Array) -> float:
    """Added before taking logs of a series that falls to zero, or nearly. Adding one would leave vast errors."""
    mean = float(np.nanmean(fish))
    return (mean / 10 or 1) if (fish <= mean / 100).any() else 0


def lagged(series: Array, years: int) -> Array:
    """The value `years` earlier, for every known year and then for the season."""
    return np.concatenate([np.full(years, np.nan), series])[: len(series) + 1]


def from_errors(location: float, errors: Array, parameters: int, basis: str, offset: float) -> LogT | str:
    freedom = int(np.isfinite(errors).sum()) - parameters
    if freedom < _FEWEST_ERRORS:
        return "too few years to measure its errors"
    return LogT(location, float(np.sqrt(np.nansum(errors**2) / freedom)), freedom, errors, basis, offset)


def recent_means(fish: Array, years: int, ahead: int = 1) -> Array:
    """For each known year and then the season: the mean of the `years` that were last known `ahead` years before it."""
    windows = sliding_window_view(np.concatenate([np.full(years + ahead - 1, np.nan), fish]), years)[: len(fish) + 1]
    counts = np.isfinite(windows).sum(axis=1)
    return np.asarray(np.nansum(windows, axis=1) / np.where(counts, counts, np.nan))
