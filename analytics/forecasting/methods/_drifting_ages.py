"""Each main age from its younger sibling, its brood's other fish and spawners, and the neighbours' siblings."""

from collections.abc import Callable

import numpy as np

from broodbook.analytics.forecasting.candidates import Path
from broodbook.analytics.forecasting.earlier_seasons import MOST_SEASONS_AHEAD, EarlierSeasons, seasons_since
from broodbook.analytics.forecasting.methods._drift import FEWEST_YEARS, drifting_forecasts
from broodbook.analytics.forecasting.records import ForecastSettings
from broodbook.analytics.forecasting.series import lagged, recent_means
from broodbook.analytics.statistics.arrays import Array

# An age with less than this share of the last twenty runs takes its recent mean.
_MAIN_SHARE, _SHARE_YEARS = 0.03, 20
# This share of a series' mean is added before logs are taken.
_OFFSET = 0.05


def _roots(fish: Array) -> Array:
    return np.sqrt(fish)


def _offset(fish: Array) -> float:
    return _OFFSET * float(np.nansum(fish)) / max(int(np.isfinite(fish).sum()), 1) + 1e-9


def logs(fish: Array) -> Array:
    return np.log(fish + _offset(fish))


def unlogged(values: Array, like: Array) -> Array:
    return np.asarray(np.maximum(np.exp(values) - _offset(like), 0))


def drifting_ages(known: EarlierSeasons, settings: ForecastSettings, *, on_logs: bool) -> Path | str | None:
    if not known.age_classes:
        return None
    if (ahead := seasons_since(known.sum_ages(known.by_age))) > MOST_SEASONS_AHEAD:
        return "the last runs have no ages"
    recent = known.by_age[np.isfinite(known.by_age).any(axis=1)][-_SHARE_YEARS:]
    means = np.nansum(recent, axis=0) / np.maximum(np.isfinite(recent).sum(axis=0), 1)
    main = np.flatnonzero(
        (means >= _MAIN_SHARE * means.sum()) & (np.isfinite(known.by_age).sum(axis=0) >= FEWEST_YEARS)
    )
    if not means[main].sum() > means.sum() / 2:
        return f"it needs {FEWEST_YEARS} years of runs by age"
    scaled = logs if on_logs else _roots
    responses = np.array([scaled(known.by_age[:, column]) for column in main])
    forecasts = drifting_forecasts(
        responses, [_predictors(known, int(column), ahead, scaled) for column in main], ahead
    )
    ages = np.nan_to_num(
        np.column_stack([recent_means(fish, settings.average_years, ahead) for fish in known.by_age.T])
    )
    for column, values in zip(main, forecasts.T, strict=True):
        ages[:, column] = unlogged(values, known.by_age[:, column]) if on_logs else np.maximum(values, 0) ** 2
    # Total runs may hold fish that the ages do not.
    ratios = known.stated_total / np.where((aged := known.sum_ages(known.by_age)) > 0, aged, np.nan)
    ages *= np.nan_to_num(recent_means(ratios, settings.average_years, ahead), nan=1)[:, None]
    return Path(ages.sum(axis=1), f"drifting regression of {'logs' if on_logs else 'square roots'}", ages)


def _predictors(known: EarlierSeasons, column: int, ahead: int, scaled: Callable[[Array], Array]) -> list[Array]:
    """The sibling comes first. It is the same brood's return `ahead` years before."""
    age, sibling = known.total_ages[column], known.younger_sibling(column, ahead)
    unknown = np.full(len(known.by_age) + 1, np.nan)
    predictors = [unknown if sibling is None else scaled(lagged(known.by_age[:, sibling], ahead))]
    if sibling is not None and known.neighbours is not None:
        predictors.append(lagged(known.neighbours[:, sibling], ahead))
    if age is not None:
        if others := [at for at, other in enumerate(known.total_ages) if other == age - ahead and at != sibling]:
            predictors.append(scaled(lagged(known.by_age[:, others].sum(axis=1), ahead)))
        if age >= ahead:
            predictors.append(np.log1p(lagged(known.spawners, age)))
            predictors += [] if known.spawner_share is None else [lagged(known.spawner_share, age)]
    name = known.age_classes[column]
    return predictors + [
        series.values
        for series in known.covariates
        if series.is_known(ahead) and (not series.ages or name in series.ages)
    ]
