"""The log of the whole run on the covariates that the user names, by least squares."""

import numpy as np

from broodbook.analytics.forecasting.candidates import Method, Path
from broodbook.analytics.forecasting.distributions import LogT
from broodbook.analytics.forecasting.earlier_seasons import EarlierSeasons
from broodbook.analytics.forecasting.records import ForecastSettings
from broodbook.analytics.statistics.arrays import Array

_FEWEST_SPARE_YEARS = 3


def _path(known: EarlierSeasons, settings: ForecastSettings) -> Path | str | None:
    covariates = [series for series in known.covariates if not series.ages]
    if not covariates:
        return None
    columns = [np.ones(len(known.total) + 1)]
    for series in covariates:
        if not series.is_known(known.ahead):
            return f"{series.name} is not known for {known.season}"
        columns.append(series.values)
        if series.groups is not None:
            for group in np.unique(series.groups[np.isfinite(series.groups)])[1:]:
                is_member = np.where(np.isnan(series.groups), np.nan, series.groups == group)
                columns.append(is_member * series.values)
    design, logs = np.column_stack(columns), np.log(np.where(known.total > 0, known.total, np.nan))
    predictions = [
        _predict(design, logs[: max(year + 1 - known.ahead, 0)], design[year], settings) for year in range(len(design))
    ]
    if (last := predictions[-1]) is None:
        return f"too few years have a run and every covariate, or none is like {known.season}"
    basis = f"regression on {', '.join(series.name for series in covariates)}"
    total = np.exp([np.nan if prediction is None else prediction[0] for prediction in predictions])
    return Path(total, basis, distribution=LogT(*last, np.log(known.total + 1e-9) - np.log(total[:-1]), basis))


def _predict(design: Array, logs: Array, terms: Array, settings: ForecastSettings) -> tuple[float, float, int] | None:
    """The location, scale and degrees of freedom of the prediction, if the years so far determine it."""
    is_used = np.isfinite(logs) & np.isfinite(design[: len(logs)]).all(axis=1)
    if not (is_used.any() and np.isfinite(terms).all()):
        return None
    lengths = np.linalg.norm(design[: len(logs)][is_used], axis=0) + 1e-12
    rows, terms = design[: len(logs)][is_used] / lengths, terms / lengths
    inverse = np.linalg.pinv(rows, rcond=1e-9)
    weights, freedom = terms @ inverse, len(rows) - round(float(np.trace(inverse @ rows)))
    if freedom < _FEWEST_SPARE_YEARS or not np.allclose(weights @ rows, terms, atol=1e-7):
        return None
    variance = float(np.square(logs[is_used] - rows @ (inverse @ logs[is_used])).sum()) / freedom
    location = float(weights @ logs[is_used]) + settings.bias_correction * variance / 2
    return min(location, 50), float(np.sqrt(variance * (1 + weights @ weights))), freedom


METHOD = Method("covariates", order=70, path=_path)
