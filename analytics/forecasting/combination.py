"""The recommended forecast: the methods weighted by their past log scores, with intervals from its own errors."""

import numpy as np

from broodbook.analytics.forecasting.candidates import Candidates, Path, all_methods, total_levels
from broodbook.analytics.forecasting.distributions import LogT
from broodbook.analytics.forecasting.earlier_seasons import EarlierSeasons
from broodbook.analytics.forecasting.records import ForecastSettings
from broodbook.analytics.forecasting.series import log_offset, recent_means
from broodbook.analytics.statistics.arrays import Array

COMBINATION = "combination"

# A year's score fades over this many years, and the scores count for this share, since the methods' errors are alike.
_MEMORY_YEARS, _TRUST_IN_SCORES = 15, 0.5
# Before it has errors of its own, a forecast is taken to have this log error, with the weight of so many years.
_USUAL_ERROR, _USUAL_YEARS = 0.6, 2
_ERROR_YEARS, _MOST_FREEDOM = 20, 10
_FEWEST_RUNS = 4


def add_combination(found: Candidates, known: EarlierSeasons, settings: ForecastSettings) -> dict[str, float]:
    """Adds the methods that only give a path, and the combination of all paths. Returns each one's weight."""
    paths = _paths(known, settings, found)
    for name, path in paths.items():
        if name not in found.predictions[None]:
            _add(found, name, path, known, settings)
    combined, weights = _combined(paths, known, settings)
    if known.members and (summed := _sum_of_members(known, settings)):
        combined, weights = summed, {}
    if combined is not None:
        _add(found, COMBINATION, combined, known, settings)
    return weights


def _paths(known: EarlierSeasons, settings: ForecastSettings, found: Candidates) -> dict[str, Path]:
    paths = {}
    for method in all_methods() if np.isfinite(known.total).sum() >= _FEWEST_RUNS else []:
        path = method.path and method.path(known, settings)
        if isinstance(path, str):
            found.pass_over(method.name, path)
        elif path and np.isfinite(path.total[-1]):
            # P-star is a distribution for the next season only. Further ahead, its path is just the last run.
            is_last_run = method.name == "p_star" and method.name not in found.predictions.get(None, {})
            paths["last_run" if is_last_run else method.name] = path
    return paths


def _log_errors(forecasts: Array, observed: Array) -> Array:
    offset = log_offset(observed) if np.isfinite(observed).any() else 1
    return np.asarray(np.log(observed + offset + 0.5) - np.log(forecasts[..., :-1] + offset + 0.5))


def _combined(
    paths: dict[str, Path], known: EarlierSeasons, settings: ForecastSettings
) -> tuple[Path | None, dict[str, float]]:
    """Each year has the weights that the scores before it would have given.

    A path is scored as a lognormal with the spread of its own errors, against the mean path of the same years.
    """
    if not paths:
        return None, {}
    totals = np.array([path.total for path in paths.values()])
    squares = _log_errors(totals, known.total) ** 2
    is_scored, years = np.isfinite(squares), np.arange(totals.shape[1])
    squares = np.nan_to_num(squares)
    usual = is_scored * squares.sum(axis=0) / np.maximum(is_scored.sum(axis=0), 1)
    age = years - years[:-1, None] - known.ahead
    memory = np.where(age >= 0, (1 - 1 / _MEMORY_YEARS) ** np.maximum(age, 0), 0)
    start = _USUAL_YEARS * _USUAL_ERROR**2
    gains = -(is_scored @ memory) / 2 * np.log((squares @ memory + start) / (usual @ memory + start))
    weights = np.isfinite(totals) * np.exp(_TRUST_IN_SCORES * (gains - gains.max(axis=0)))
    weights /= np.where(weights.sum(axis=0) > 0, weights.sum(axis=0), np.nan)
    total = (weights * np.nan_to_num(totals)).sum(axis=0)
    aged = [(weight, path.ages) for weight, path in zip(weights, paths.values(), strict=True) if path.ages is not None]
    ages = np.sum([np.nan_to_num(weight[:, None] * ages) for weight, ages in aged], axis=0) if aged else None
    basis = f"{len(paths)} methods, weighted by their past log scores"
    return Path(total, basis, _as_parts(total, ages, known, settings)), dict(
        zip(paths, weights[:, -1].tolist(), strict=True)
    )


def _as_parts(total: Array, ages: Array | None, known: EarlierSeasons, settings: ForecastSettings) -> Array | None:
    """The total, shared among the ages as `ages` are, or else as the recent runs were."""
    if not known.age_classes:
        return None
    recent = np.nan_to_num(
        np.column_stack([recent_means(fish, settings.average_years, known.ahead) for fish in known.by_age.T])
    )
    recent = np.where(recent.any(axis=1, keepdims=True), recent, known.shares)
    parts = recent if ages is None else np.where(ages.sum(axis=1, keepdims=True) > 0, ages, recent)
    return np.asarray(total[:, None] * parts / np.maximum(parts.sum(axis=1, keepdims=True), 1e-300))


def _sum_of_members(known: EarlierSeasons, settings: ForecastSettings) -> Path | None:
    """A group's path is the sum of its members', so its errors carry their correlation."""
    length = len(known.total) + 1
    total, ages = np.zeros(length), np.zeros((length, len(known.age_classes)))
    for member in known.members:
        if (path := _combined(_paths(member, settings, Candidates()), member, settings)[0]) is None:
            return None
        shared = min(length, len(path.total))
        total[:-shared] = np.nan
        total[-shared:] += path.total[-shared:]
        for column, name in enumerate(member.age_classes):
            if name in known.age_classes and path.ages is not None:
                ages[-shared:, known.age_classes.index(name)] += np.nan_to_num(path.ages[-shared:, column])
    basis = f"sum of its {len(known.members)} stocks"
    ratios = np.nan_to_num(recent_means(known.total / known.members_total, settings.average_years, known.ahead), nan=1)
    if abs(ratios[-1] - 1) >= 0.01:
        basis += f", times {ratios[-1]:.3g} for the fish that they leave out"
    return Path(total * ratios, basis, _as_parts(total * ratios, ages, known, settings))


def _own_errors(forecasts: Array, observed: Array, basis: str) -> LogT:
    """Student's t with the variance of the latest errors, which is wider where there are few."""
    errors = _log_errors(forecasts, observed)
    latest = errors[np.isfinite(errors)][-_ERROR_YEARS:]
    lacking = _USUAL_YEARS * (1 - len(latest) / _ERROR_YEARS)
    variance = (latest @ latest + lacking * _USUAL_ERROR**2) / (len(latest) + lacking)
    scale = np.sqrt(variance * (1 - 2 / _MOST_FREEDOM) * (1 + 2 / max(len(latest), 1)))
    offset = log_offset(observed) if np.isfinite(observed).any() else 1
    location = np.log(max(forecasts[-1] + offset, 1e-300))
    return LogT(float(location), float(scale), min(len(latest) + 2, _MOST_FREEDOM), errors, basis, offset)


def _add(found: Candidates, name: str, path: Path, known: EarlierSeasons, settings: ForecastSettings) -> None:
    total = path.distribution or _own_errors(path.total, known.total, path.basis)
    found.add(None, name, whole := total.quantile(total_levels(settings)), path.basis)
    for age_class, forecasts, fish in zip(
        known.age_classes, () if path.ages is None else path.ages.T, known.by_age.T, strict=False
    ):
        # An age's few errors can suggest more fish than the whole run could hold.
        ends = np.minimum(_own_errors(forecasts, fish, path.basis).quantile(settings.levels), whole[2])
        found.add(age_class, name, ends, path.basis)
