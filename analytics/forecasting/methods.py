"""The methods that forecast one series. Each gives a distribution, or its reason for giving none."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from broodbook.analytics.forecasting.distributions import LogT
from broodbook.analytics.forecasting.earlier_seasons import EarlierSeasons
from broodbook.analytics.forecasting.records import ForecastSettings
from broodbook.analytics.statistics.arrays import Array

_FEWEST_ERRORS = 3
_FEWEST_PAIRS = 5
_FEWEST_BROODS = 8
_SMOOTHING_WEIGHTS = np.arange(1, 21) / 20


def _offset(fish: Array) -> float:
    """Added before taking logs of a series that falls to zero, or nearly. Adding one would leave vast errors."""
    mean = float(np.nanmean(fish))
    return (mean / 10 or 1) if (fish <= mean / 100).any() else 0


def _lagged(series: Array, years: int) -> Array:
    """The value `years` earlier, for every known year and then for the season."""
    return np.concatenate([np.full(years, np.nan), series])[: len(series) + 1]


def _from_errors(location: float, errors: Array, parameters: int, basis: str, offset: float) -> LogT | str:
    freedom = int(np.isfinite(errors).sum()) - parameters
    if freedom < _FEWEST_ERRORS:
        return "too few years to measure its errors"
    return LogT(location, float(np.sqrt(np.nansum(errors**2) / freedom)), freedom, errors, basis, offset)


def recent_average(fish: Array, years: int) -> LogT | str:
    """The arithmetic mean of the latest years, spread by the errors that it made in earlier ones."""
    years = min(years, len(fish))
    windows = sliding_window_view(np.concatenate([np.full(years, np.nan), fish]), years)
    counts = np.isfinite(windows).sum(axis=1)
    if not counts[-1]:
        return f"nothing observed in the last {years} years"
    offset = _offset(fish)
    expected = np.log(np.nansum(windows, axis=1) / np.where(counts, counts, np.nan) + offset)
    errors = np.log(fish + offset) - expected[:-1]
    return _from_errors(expected[-1], errors, 0, f"mean of {counts[-1]} recent years", offset)


def exponential_smoothing(fish: Array, recent_years: int) -> LogT | str:
    """Simple exponential smoothing of logs, with the weight that has the least squared one-step error."""
    if np.isnan(fish[-recent_years:]).all():
        return f"nothing observed in the last {recent_years} years"
    offset = _offset(fish)
    logs = np.log(fish + offset)
    first, *later = np.flatnonzero(np.isfinite(logs))
    level = np.full(len(_SMOOTHING_WEIGHTS), logs[first])
    errors = np.full((len(logs), len(level)), np.nan)
    for row in later:
        errors[row] = error = logs[row] - level
        level += _SMOOTHING_WEIGHTS * error
    best = np.nansum(errors**2, axis=0).argmin()
    basis = f"weight {_SMOOTHING_WEIGHTS[best]:.2f} on the latest year"
    return _from_errors(level[best], errors[:, best], 1, basis, offset)


def sibling(known: EarlierSeasons, column: int, settings: ForecastSettings) -> LogT | str:
    """ln(fish) on ln(the younger sibling a year before), with the regression's exact prediction distribution."""
    younger_column = known.younger_sibling(column)
    if younger_column is None:
        return "no younger sibling"
    name = known.age_classes[younger_column]
    offset = int(settings.sibling_zeros == "add-one")
    older = known.by_age[:, column] + offset
    lagged = _lagged(known.by_age[:, younger_column], 1) + offset
    younger, latest = lagged[:-1], lagged[-1]
    if not latest > 0:
        return f"age {name} was {'zero' if latest == 0 else 'missing'} in {known.season - 1}"
    is_pair = (younger > 0) & (older > 0)
    pairs = int(is_pair.sum())
    if pairs < _FEWEST_PAIRS:
        return f"fewer than {_FEWEST_PAIRS} broods with fish at both this age and {name}"
    x, y = np.log(younger[is_pair]), np.log(older[is_pair])
    if np.ptp(x) == 0:
        return f"age {name} never varies"
    centred, distance = x - x.mean(), np.log(latest) - x.mean()
    slope = centred @ y / (centred @ centred)
    errors = np.full(len(older), np.nan)
    errors[is_pair] = y - y.mean() - slope * centred
    variance = np.nansum(errors**2) / (pairs - 2) * (1 + 1 / pairs + distance**2 / (centred @ centred))
    zeros = int(((younger > 0) & (older == 0)).sum())
    basis = f"regression on age {name}, {pairs} broods"
    return LogT(
        y.mean() + slope * distance, np.sqrt(variance), pairs - 2, errors, basis, offset, zeros / (zeros + pairs)
    )


def ricker(known: EarlierSeasons) -> list[LogT | str]:
    """For each age: the median Ricker recruits of its brood, times the median share that returns at that age."""
    rows, columns = known.by_age.shape
    broods = np.full((rows, columns), np.nan)
    for column, age in enumerate(known.total_ages):
        if age and age < rows:
            broods[:-age, column] = known.by_age[age:, column]
    recruits = known.sum_broods(broods)
    is_used = (recruits > 0) & (known.spawners > 0)
    if is_used.sum() < _FEWEST_BROODS:
        return [f"fewer than {_FEWEST_BROODS} complete broods with spawners"] * columns
    spawners = known.spawners[is_used]
    productivity = np.log(recruits[is_used] / spawners)
    centred = spawners - spawners.mean()
    # A negative beta would let recruits grow exponentially with spawners.
    beta = max(-(centred @ productivity) / (centred @ centred), 0) if np.ptp(spawners) else 0
    expected = known.spawners * np.exp(productivity.mean() - beta * (known.spawners - spawners.mean()))
    curve = f"{'Ricker curve' if beta else 'constant recruits per spawner'} from {len(spawners)} broods"

    def at_age(column: int, age: int | None) -> LogT | str:
        shares = broods[is_used, column] / recruits[is_used]
        shares = shares[np.isfinite(shares)]
        if not age or not len(shares):
            return "not seen in a complete brood"
        fish, maturity = known.by_age[:, column], float(np.median(shares))
        predicted = _lagged(np.where(known.spawners > 0, expected, np.nan), age) * maturity
        if np.isnan(predicted[-1]):
            return f"no spawners in {known.season - age}"
        offset = _offset(fish)
        logs = np.log(np.maximum(predicted + offset, np.finfo(float).tiny))
        basis = f"{curve}, {maturity:.1%} at this age"
        return _from_errors(logs[-1], np.log(fish + offset) - logs[:-1], 3, basis, offset)

    return [at_age(column, age) for column, age in enumerate(known.total_ages)]
