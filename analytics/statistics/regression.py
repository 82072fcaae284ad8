"""Least-squares and logit regressions, and the figures by which they are compared."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, ndtr, stdtr

from broodbook.analytics.statistics.arrays import Array
from broodbook.errors import FitError

_MOST_STEPS = 50
_SMALLEST_STEP = 1e-8


@dataclass(frozen=True)
class Regression:
    """`coefficients` has a row for each response or logit, and a column for the intercept and each predictor.

    `parameters` is the count that the AIC charges for. `dispersion` is Pearson's statistic over its degrees
    of freedom; for least squares that is the residual variance.
    """

    coefficients: Array
    standard_errors: Array
    fitted: Array
    log_likelihood: float
    parameters: int
    degrees_of_freedom: int
    dispersion: float
    converged: bool = True

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood

    def aicc(self, observations: int) -> float:
        spare = observations - self.parameters - 1
        return self.aic + 2 * self.parameters * (self.parameters + 1) / spare if spare > 0 else math.nan


def _standardise(predictors: Array) -> tuple[Array, Array]:
    """A well-conditioned design, and the matrix that takes its coefficients back to the predictors' units."""
    years, columns = predictors.shape
    if years <= columns + 1:
        raise FitError(f"{years} years are too few for {columns + 1} coefficients. Use fewer terms, or more years.")
    mean, spread = predictors.mean(axis=0), predictors.std(axis=0)
    varies = spread > 1e-12 * np.abs(mean)
    design = np.column_stack([np.ones(years), (predictors - mean) / np.where(varies, spread, np.inf)])
    if np.linalg.matrix_rank(design, tol=1e-6) <= columns:
        raise FitError("A term is constant, or follows exactly from the others. Leave it out.")
    back = np.diag(np.concatenate([[1], 1 / spread]))
    back[0, 1:] = -mean / spread
    return design, back


def fit_least_squares(predictors: Array, response: Array) -> Regression:
    design, back = _standardise(predictors)
    years, terms = design.shape
    inverse = np.linalg.inv(design.T @ design)
    coefficients = inverse @ design.T @ response
    fitted = design @ coefficients
    if (squares := float(np.sum((response - fitted) ** 2))) == 0:
        raise FitError("The terms fit the data exactly, so models cannot be compared. Check the data.")
    variance = squares / (years - terms)
    return Regression(
        coefficients=(back @ coefficients)[None],
        standard_errors=np.sqrt(variance * np.diag(back @ inverse @ back.T))[None],
        fitted=fitted,
        log_likelihood=-years / 2 * (math.log(2 * math.pi * squares / years) + 1),
        parameters=terms + 1,
        degrees_of_freedom=years - terms,
        dispersion=variance,
    )


def _log_proportions(logits: Array) -> Array:
    padded = np.column_stack([logits, np.zeros(len(logits))])
    return np.asarray(padded - np.logaddexp.reduce(padded, axis=1, keepdims=True))


def predict_proportions(coefficients: Array, predictors: Array) -> Array:
    return np.exp(_log_proportions(coefficients[:, 0] + predictors @ coefficients[:, 1:].T))


def fit_logit(predictors: Array, counts: Array) -> Regression:
    """Multinomial logit (Mueller 2011, Eq. 1) by Newton's method, against the last column of `counts`.

    With two columns it is a binomial regression. Counts need not be whole.
    """
    design, back = _standardise(predictors)
    (years, terms), logits = design.shape, counts.shape[1] - 1
    totals = counts.sum(axis=1, keepdims=True)
    coefficients = np.zeros((logits, terms))
    log_fitted = _log_proportions(design @ coefficients.T)
    products = (design[:, :, None] * design[:, None, :]).reshape(years, -1)
    covariance, converged = np.full((logits * terms, logits * terms), np.nan), False
    for _ in range(_MOST_STEPS):
        fitted = np.exp(log_fitted[:, :-1])
        weights = (totals * fitted)[:, :, None] * (np.eye(logits) - fitted[:, None, :])
        information = (weights.reshape(years, -1).T @ products).reshape(logits, logits, terms, terms)
        try:
            covariance = np.linalg.inv(information.transpose(0, 2, 1, 3).reshape(covariance.shape))
        except np.linalg.LinAlgError:
            break
        step = (covariance @ ((counts[:, :-1] - totals * fitted).T @ design).ravel()).reshape(logits, terms)
        if converged := bool(np.abs(step).max() < _SMALLEST_STEP):
            break
        floor = np.sum(counts * log_fitted) - 1e-12 * totals.sum()
        for _ in range(_MOST_STEPS):
            log_fitted = _log_proportions(design @ (coefficients + step).T)
            if np.sum(counts * log_fitted) >= floor:
                break
            step /= 2
        coefficients = coefficients + step
    expected = totals * np.exp(log_fitted)
    # Where the terms separate the classes, the steps can die out only because a proportion has underflowed.
    converged = converged and bool(log_fitted.min() > -30)
    whole_back = np.kron(np.eye(logits), back)
    degrees_of_freedom = logits * (years - terms)
    with np.errstate(divide="ignore", invalid="ignore"):
        return Regression(
            coefficients=coefficients @ back.T,
            standard_errors=np.sqrt(np.diag(whole_back @ covariance @ whole_back.T)).reshape(logits, terms),
            fitted=np.exp(log_fitted),
            log_likelihood=float(gammaln(totals + 1).sum() + np.sum(counts * log_fitted - gammaln(counts + 1))),
            parameters=logits * terms,
            degrees_of_freedom=degrees_of_freedom,
            dispersion=float(np.sum((counts - expected) ** 2 / expected) / degrees_of_freedom),
            converged=converged,
        )


def r_squared(observed: Array, fitted: Array) -> float:
    """1 - SSE / SST, pooled over the columns. For proportions it is Mueller's (2011) pseudo-R²."""
    total = np.sum((observed - observed.mean(axis=0)) ** 2)
    return float(1 - np.sum((observed - fitted) ** 2) / total) if total > 0 else math.nan


def effective_sample_size(observed: Array, fitted: Array) -> float:
    """The sample whose multinomial variance is that of the residuals (Mueller 2011, Eq. A1)."""
    variance = float(np.var((observed - fitted) / np.sqrt(fitted * (1 - fitted)), ddof=1))
    return 1 / variance if variance > 0 else math.inf


def t_test(statistic: Array, degrees_of_freedom: int) -> Array:
    return np.asarray(2 * stdtr(degrees_of_freedom, -np.abs(statistic)))


def durbin_watson(years: Array, residuals: Array, predictors: Array) -> tuple[float, float]:
    """The statistic, and its two-sided P from a normal curve with the moments that it has under least squares.

    Only consecutive years are paired, and the sum is scaled up for the pairs that gaps take away.
    """
    count, follows = len(years), np.diff(years) == 1
    if follows.sum() < 2 or not residuals.any():
        return math.nan, math.nan
    differences = np.diff(np.eye(count), axis=0)[follows]
    form = differences.T @ differences * (count - 1) / follows.sum()
    statistic = float(residuals @ form @ residuals / (residuals @ residuals))
    design, _ = _standardise(predictors)
    projected = (np.eye(count) - design @ np.linalg.pinv(design)) @ form
    spare = count - design.shape[1]
    mean = np.trace(projected) / spare
    variance = 2 * (np.trace(projected @ projected) - spare * mean**2) / (spare * (spare + 2))
    return statistic, float(2 * ndtr(-abs(statistic - mean) / math.sqrt(variance))) if variance > 0 else math.nan
