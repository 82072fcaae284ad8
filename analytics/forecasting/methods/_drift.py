"""Regressions whose intercept and first slope drift, by a Kalman filter that learns its own error variance.

Every series and predictor is standardised. Several amounts of drift, and of trust in the further predictors, are
filtered side by side, and averaged by how well each has foretold the series so far.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from broodbook.analytics.statistics.arrays import Array

# Variances, as multiples of the error's: of the intercept's yearly step, of the slope's, and of each further
# coefficient.
_VARIANTS = np.array(list(product((0, 0.03, 0.15), (0, 0.01), (0.05, 0.5))))
_INTERCEPT_VARIANCE, _SLOPE_VARIANCE = 4.0, 2.0
# The error's variance starts as half of the series', with the weight of two years.
_FIRST_SQUARES, _FIRST_YEARS = 1.0, 2.0
_MEMORY = 0.98
_FEWEST_TO_STANDARDISE, _FARTHEST_SCORE = 3, 4.0
FEWEST_YEARS, _YEARS_TO_LEARN = 8, 4


def standardised(values: Array) -> Array:
    """By the known years, which are all but the last. A missing value counts as the mean."""
    known = values[:-1][np.isfinite(values[:-1])]
    if len(known) < _FEWEST_TO_STANDARDISE or known.std() < 1e-9 * (1 + abs(known.mean())):
        return np.zeros(len(values))
    return np.asarray(np.nan_to_num((values - known.mean()) / known.std()).clip(-_FARTHEST_SCORE, _FARTHEST_SCORE))


def drifting_forecasts(responses: Array, predictors: Sequence[Sequence[Array]], ahead: int) -> Array:
    """For each row of `responses`, its forecast of each year and of the season, from the responses `ahead` years
    before.

    Each row has its own `predictors`, which are one longer than it, and of which the first has the drifting slope.
    """
    count, years = responses.shape
    size = 1 + max(map(len, predictors))
    design = np.zeros((years + 1, count, size))
    design[:, :, 0] = 1
    for row, own in enumerate(predictors):
        design[:, row, 1 : len(own) + 1] = np.column_stack([standardised(values) for values in own])
    means, spreads = np.nanmean(responses, axis=1), np.nanstd(responses, axis=1) + 1e-12
    scores = ((responses.T - means) / spreads)[:, :, None]
    steps, diagonal = np.zeros((len(_VARIANTS), size, size)), np.arange(size)
    steps[:, 0, 0], steps[:, 1, 1] = _VARIANTS[:, 0], _VARIANTS[:, 1]
    doubt = np.zeros((count, *steps.shape))
    doubt[:, :, diagonal, diagonal] = _VARIANTS[:, 2, None]
    doubt[:, :, 0, 0], doubt[:, :, 1, 1] = _INTERCEPT_VARIANCE, _SLOPE_VARIANCE
    coefficients, evidence = np.zeros((count, len(_VARIANTS), size)), np.zeros((count, len(_VARIANTS)))
    squares, seen = evidence + _FIRST_SQUARES, np.full((count, 1), _FIRST_YEARS)
    forecasts = np.full((years + 1, count), np.nan)
    for year in range(years + 1 - ahead):
        terms, is_known = design[year][:, None, :], np.isfinite(scores[year])
        doubt += steps
        pull = (doubt @ terms[..., None])[..., 0]
        variance = 1 + (pull * terms).sum(axis=2)
        error = np.where(is_known, scores[year] - (coefficients * terms).sum(axis=2), 0)
        surprise = np.log(variance * squares) + (seen + 1) * np.log1p(error**2 / (variance * squares))
        evidence = _MEMORY * evidence - is_known * surprise / 2
        squares, seen = squares + error**2 / variance, seen + is_known
        gain = pull * (is_known / variance)[..., None]
        coefficients += gain * error[..., None]
        doubt -= gain[..., None] * pull[..., None, :]
        weights = np.exp(evidence - evidence.max(axis=1, keepdims=True))
        forecast = (weights * (coefficients * design[year + ahead][:, None, :]).sum(axis=2)).sum(axis=1) / weights.sum(
            axis=1
        )
        forecasts[year + ahead] = np.where(seen[:, 0] >= _FIRST_YEARS + _YEARS_TO_LEARN, forecast, np.nan)
    return np.asarray(means + spreads * forecasts)
