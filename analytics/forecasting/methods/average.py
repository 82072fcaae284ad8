"""The mean of recent years."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from broodbook.analytics.forecasting.candidates import Candidates, Method, Path
from broodbook.analytics.forecasting.distributions import LogT
from broodbook.analytics.forecasting.earlier_seasons import EarlierSeasons
from broodbook.analytics.forecasting.records import ForecastSettings
from broodbook.analytics.forecasting.series import from_errors, log_offset, recent_means
from broodbook.analytics.statistics.arrays import Array


def recent_average(fish: Array, years: int) -> LogT | str:
    """The arithmetic mean of the latest years, spread by the errors that it made in earlier ones."""
    years = min(years, len(fish))
    windows = sliding_window_view(np.concatenate([np.full(years, np.nan), fish]), years)
    counts = np.isfinite(windows).sum(axis=1)
    if not counts[-1]:
        return f"nothing observed in the last {years} years"
    offset = log_offset(fish)
    expected = np.log(np.nansum(windows, axis=1) / np.where(counts, counts, np.nan) + offset)
    errors = np.log(fish + offset) - expected[:-1]
    return from_errors(expected[-1], errors, 0, f"mean of {counts[-1]} recent years", offset)


def _add(found: Candidates, known: EarlierSeasons, settings: ForecastSettings) -> None:
    series = [*known.by_age.T, known.total]
    found.add_each("recent_average", [recent_average(fish, settings.average_years) for fish in series], known, settings)


def _path(known: EarlierSeasons, settings: ForecastSettings) -> Path:
    return Path(
        recent_means(known.total, settings.average_years, known.ahead), f"mean of {settings.average_years} recent years"
    )


METHOD = Method("recent_average", order=30, add=_add, path=_path)
