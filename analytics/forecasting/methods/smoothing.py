"""Exponential smoothing."""

import numpy as np

from broodbook.analytics.forecasting.candidates import Candidates, Method
from broodbook.analytics.forecasting.distributions import LogT
from broodbook.analytics.forecasting.earlier_seasons import EarlierSeasons
from broodbook.analytics.forecasting.records import ForecastSettings
from broodbook.analytics.forecasting.series import from_errors, log_offset
from broodbook.analytics.statistics.arrays import Array

_SMOOTHING_WEIGHTS = np.arange(1, 21) / 20


def exponential_smoothing(fish: Array, recent_years: int) -> LogT | str:
    """Simple exponential smoothing of logs, with the weight that has the least squared one-step error."""
    if np.isnan(fish[-recent_years:]).all():
        return f"nothing observed in the last {recent_years} years"
    offset = log_offset(fish)
    logs = np.log(fish + offset)
    first, *later = np.flatnonzero(np.isfinite(logs))
    level = np.full(len(_SMOOTHING_WEIGHTS), logs[first])
    errors = np.full((len(logs), len(level)), np.nan)
    for row in later:
        errors[row] = error = logs[row] - level
        level += _SMOOTHING_WEIGHTS * error
    best = np.nansum(errors**2, axis=0).argmin()
    basis = f"weight {_SMOOTHING_WEIGHTS[best]:.2f} on the latest year"
    return from_errors(level[best], errors[:, best], 1, basis, offset)


def _add(found: Candidates, known: EarlierSeasons, settings: ForecastSettings) -> None:
    smoothed = [exponential_smoothing(fish, settings.average_years) for fish in (*known.by_age.T, known.total)]
    found.add_each("exponential_smoothing", smoothed, known, settings)


METHOD = Method("exponential_smoothing", order=40, add=_add)
