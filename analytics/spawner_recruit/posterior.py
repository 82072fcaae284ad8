"""The posterior of a spawner-recruit curve.

Given the errors' shape and Beverton-Holt's β, the model is a linear regression whose posterior is known exactly.
Those one or two parameters lie on a grid. So does the Ricker's β, where it has a prior.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import betaln

from broodbook.analytics.population.priors import SMaxPrior
from broodbook.analytics.spawner_recruit.errors import Errors, draw_walk, shape_cells, whiten
from broodbook.analytics.statistics.arrays import Array
from broodbook.errors import FitError

Curve = Literal["ricker", "beverton-holt"]

_SHAPE_CELLS = 60
_CURVE_CELLS = 120
# Cells this far below the best in log posterior are dropped when Beverton-Holt's grid is narrowed.
_NEGLIGIBLE = 25.0
# How far the grid of ln S_max reaches from its prior's median, beyond this many of its standard deviations.
_PRIOR_REACH, _PRIOR_SDS = 3.0, 6.0


@dataclass(frozen=True)
class Broods:
    """In order of time, with fish above zero. `covariates` has a column for each, centred on its mean.

    `generations` is the errors' time where that is not the year. With `units_per_fish`, the spawners are weighted.
    """

    years: Array
    spawners: Array
    recruits: Array
    covariates: Array
    generations: Array | None = None
    units_per_fish: float | None = None

    @property
    def times(self) -> Array:
        return self.years if self.generations is None else self.generations

    def up_to(self, year: float) -> "Broods":
        kept = self.years <= year
        covariates = self.covariates[kept] - self.covariates[kept].mean(axis=0)
        return Broods(self.years[kept], self.spawners[kept], self.recruits[kept], covariates, self.times[kept])

    @property
    def productivity(self) -> Array:
        return np.asarray(np.log(self.recruits / self.spawners))


@dataclass(frozen=True)
class Draws:
    """A row for each draw. `effects` has a column for each covariate, and `yearly_ln_alpha` for each brood."""

    ln_alpha: Array
    beta: Array
    sigma: Array
    phi: Array
    effects: Array
    sigma_walk: Array | None = None
    yearly_ln_alpha: Array | None = None


def parameter_count(errors: Errors, covariates: int) -> int:
    return 3 + (errors != "independent") + covariates


class Posterior:
    """Arrays run over the errors' shape, then the brood or coefficient, then Beverton-Holt's compensation.

    Compensation is βS / (1 + βS) at the typical (geometric mean) spawners: 0 without density dependence, and 1
    where recruits do not depend on spawners at all.
    """

    def __init__(self, broods: Broods, curve: Curve, errors: Errors, prior: SMaxPrior | None = None) -> None:
        self.broods, self.curve, self.errors, self.prior = broods, curve, errors, prior
        self._typical = float(np.exp(np.log(broods.spawners).mean()))
        self._relative = broods.spawners / self._typical
        slope = [-self._relative] if curve == "ricker" and prior is None else []
        self._design = np.column_stack([np.ones(len(broods.years)), *slope, broods.covariates])
        self._check()
        self._freedom = len(broods.years) - self._design.shape[1]
        self._shape_edges = shape_cells(errors, _SHAPE_CELLS)
        self.shapes = _middles(self._shape_edges)
        self._filter, self._log_determinant = whiten(errors, self.shapes, broods.times, np.eye(len(broods.years)))
        self._basis, triangle = np.linalg.qr(self._filter @ self._design)
        self._root = np.linalg.inv(triangle)
        self._log_volume = np.log(np.abs(np.diagonal(triangle, axis1=1, axis2=2))).sum(axis=1)
        if prior is not None:
            reach = _PRIOR_REACH + _PRIOR_SDS * prior.ln_sd
            self._solve(np.log(prior.median) + np.linspace(-reach, reach, _CURVE_CELLS + 1))
            self._solve(np.linspace(*self._likely_ends(), _CURVE_CELLS + 1))
        elif curve == "ricker":
            self._solve(np.zeros(2))
        else:
            # At the lowest compensation, 1 + βS is zero for the largest escapement.
            self._solve(1 - np.linspace(1, 0, _CURVE_CELLS + 1) ** 2 * (1 + 1 / (self._relative.max() - 1)))
            ends = self._likely_ends()
            self._solve(1 - np.linspace(np.sqrt(1 - ends[0]), np.sqrt(1 - ends[1]), _CURVE_CELLS + 1) ** 2)

    def _likely_ends(self) -> tuple[float, float]:
        kept = np.flatnonzero(self._log_weight.max(axis=0) > self._log_weight.max() - _NEGLIGIBLE)
        return self._curve_edges[max(kept[0] - 1, 0)], self._curve_edges[min(kept[-1] + 2, _CURVE_CELLS)]

    def _check(self) -> None:
        count, needed = len(self.broods.years), parameter_count(self.errors, self.broods.covariates.shape[1]) + 1
        if count < needed:
            raise FitError(
                f"It has {count} complete broods with spawners and recruits, and needs {needed}. "
                "Load more years, or fit its run first if it has no escapements."
            )
        if np.ptp(self.broods.spawners) == 0:
            raise FitError("Its spawners are the same in every brood, so they show nothing of density dependence.")
        lengths = np.linalg.norm(self._design, axis=0)
        if not np.ptp(self._design[:, 1:], axis=0).all() or np.linalg.matrix_rank(
            self._design / lengths, tol=1e-8
        ) < len(lengths):
            raise FitError("A covariate is constant, or repeats the spawners or other covariates. Leave it out.")

    def _response(self, compensation: Array) -> Array:
        """With a prior on S_max, the grid holds ln S_max in place of the compensation."""
        if self.prior is not None:
            return np.asarray(self.broods.productivity[:, None] + np.outer(self.broods.spawners, np.exp(-compensation)))
        return np.asarray(self.broods.productivity[:, None] + np.log1p(np.outer(self._relative - 1, compensation)))

    def _solve(self, curve_edges: Array) -> None:
        self._curve_edges = curve_edges
        response = self._filter @ self._response(_middles(curve_edges))
        projected = self._basis.transpose(0, 2, 1) @ response
        self._coefficients = self._root @ projected
        self._residuals = response - self._basis @ projected
        self._squares = np.square(self._residuals).sum(axis=1)
        if self._squares.min() < 1e-18:
            raise FitError(
                "Its recruits lie exactly on a curve. Check that they are observations, not a model's output."
            )
        shape_weight = _log_widths(self._shape_edges) - self._log_determinant / 2 - self._log_volume
        self._log_prior = shape_weight[:, None] + _log_widths(curve_edges)
        if self.prior is not None:
            self._log_prior -= ((_middles(curve_edges) - np.log(self.prior.median)) / self.prior.ln_sd) ** 2 / 2
        self._log_weight = self._log_prior - self._freedom / 2 * np.log(self._squares)

    def log_likelihoods(self) -> Array:
        """Of ln(R/S) in each cell of the grid, at the best coefficients and scale."""
        count = len(self.broods.years)
        return np.asarray(
            -(count * (np.log(2 * np.pi * self._squares / count) + 1) + self._log_determinant[:, None]) / 2
        )

    def leave_one_out(self) -> Array:
        """Each brood's log density of ln(R/S) given all the others: a ratio of marginal likelihoods, so exact."""
        back = self._filter.transpose(0, 2, 1)
        precision = (np.square(back).sum(axis=2) - np.square(back @ self._basis).sum(axis=2))[:, :, None]
        # A brood that alone determines a coefficient cannot be predicted from the others.
        precision = np.where(precision > 1e-10, precision, np.nan)
        squares = np.maximum(self._squares[:, None] - np.square(back @ self._residuals) / precision, 1e-300)
        without = self._log_prior[:, None] - np.log(precision) / 2 - (self._freedom - 1) / 2 * np.log(squares)
        constant = betaln((self._freedom - 1) / 2, 0.5)
        return np.asarray(_log_total(self._log_weight[:, None]) - _log_total(without) - constant)

    def draw(self, count: int, generator: np.random.Generator, productivity_years: int = 5) -> Draws:
        """Draws in mirrored pairs, which steadies the medians. A walk's ln α is its mean in the last brood years."""
        half = (count + 1) // 2

        def twice(values: Array, sign: int = 1) -> Array:
            return np.concatenate([values, sign * values])[:count]

        cumulative = np.cumsum(np.exp(self._log_weight - self._log_weight.max()))
        spread = generator.permutation(half) + generator.random(half)
        cells = twice(np.searchsorted(cumulative, spread / half * cumulative[-1]).astype(float)).astype(int)
        row, column = np.unravel_index(cells, self._log_weight.shape)
        scale = np.sqrt(self._squares[row, column] / twice(generator.chisquare(self._freedom, half)))
        normal = twice(generator.standard_normal((half, self._design.shape[1])), -1) * scale[:, None]
        coefficients = self._coefficients[row, :, column] + np.einsum("dij,dj->di", self._root[row], normal)
        shape = self._shape_edges[row] + np.diff(self._shape_edges)[row] * generator.random(count)
        compensation = self._curve_edges[column] + np.diff(self._curve_edges)[column] * generator.random(count)
        ln_alpha, effects = (
            coefficients[:, 0],
            coefficients[:, self._design.shape[1] - self.broods.covariates.shape[1] :],
        )
        if self.prior is not None:
            beta = np.exp(-compensation)
        elif self.curve == "ricker":
            beta = coefficients[:, 1] / self._typical
        else:
            ln_alpha, beta = ln_alpha - np.log1p(-compensation), compensation / (1 - compensation) / self._typical
        if self.errors != "random-walk":
            return Draws(ln_alpha, beta, scale, shape, effects)
        years = self.broods.years
        step = 1 if np.array_equal(years, self.broods.times) else 2
        residuals = self._response(compensation).T - coefficients @ self._design.T
        yearly = ln_alpha[:, None] + draw_walk(shape, scale, self.broods.times, residuals, generator)
        recent = yearly[:, years > years.max() - productivity_years * step].mean(axis=1)
        return Draws(recent, beta, scale * np.cos(shape), np.zeros(count), effects, scale * np.sin(shape), yearly)


def _middles(edges: Array) -> Array:
    return (edges[1:] + edges[:-1]) / 2


def _log_widths(edges: Array) -> Array:
    return np.log(np.diff(edges)) if len(edges) > 2 else np.zeros(1)


def _log_total(logs: Array) -> Array:
    """The log of the sum over the grid, for each brood."""
    highest = logs.max(axis=(0, 2), keepdims=True)
    return np.asarray(highest.ravel() + np.log(np.exp(logs - highest).sum(axis=(0, 2))))
