"""The lognormal likelihood of Larson (2024), Equation 5, and its exact derivatives."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np

from broodbook.analytics.reconstruction.arrowhead import Arrowhead, sum_by
from broodbook.analytics.reconstruction.extras import Extras, ScaleSlopes
from broodbook.analytics.statistics.arrays import Array, Flags, Indices

# The likelihood has no maximum when a method can be fitted exactly, so the search needs a floor.
LOWEST_LN_SIGMA = float(np.log(0.0005))

_Values = TypeVar("_Values", Array, Flags)


def ln_sigma_of(ln_cv: float) -> float:
    """ln σ, where σ² = ln(1 + CV²)."""
    return float(np.log(np.logaddexp(0, 2 * ln_cv)) / 2)


@dataclass(frozen=True)
class Lognormal:
    """The negative log-likelihood of ln escapement by year, then ln k or ln q by term, then ln σ by method.

    An index is a count, with expected value escapement / k (Equation 2), or a gear's annual CPUE, with
    expected value q × run (Equation 4). `year`, `term` and `method` give each index's position among
    those parameters, and every position occurs. The `run_` arrays describe the independent estimates.
    Any `extras` follow the methods. `own_variance` is that of an index's log which was partly estimated, and adds to
    σ².
    """

    harvest: Array
    ln_index: Array
    year: Indices
    term: Indices
    method: Indices
    is_count: Flags
    ln_run: Array
    run_year: Indices
    run_sigma: Array
    extras: Extras = field(default_factory=Extras)
    own_variance: Array | float = 0.0

    @cached_property
    def _sign(self) -> Array:
        return np.where(self.is_count, -1.0, 1.0)

    @cached_property
    def _method_size(self) -> Indices:
        return np.bincount(self.method)

    @cached_property
    def _term_method(self) -> Indices:
        return self.method[np.unique(self.term, return_index=True)[1]]

    @cached_property
    def _constant(self) -> float:
        observations = len(self.ln_index) + len(self.ln_run)
        return float(observations * np.log(2 * np.pi) / 2 + np.log(self.run_sigma).sum())

    def split(self, parameters: _Values) -> tuple[_Values, _Values, _Values]:
        """Views of the values for years, for terms and for methods."""
        years = len(self.harvest)
        first_sigma = years + len(self._term_method)
        first_extra = first_sigma + len(self._method_size)
        return parameters[:years], parameters[years:first_sigma], parameters[first_sigma:first_extra]

    def runs(self, parameters: Array) -> Array:
        """Equation 1."""
        return np.exp(parameters[: len(self.harvest)]) + self.harvest

    def residuals(self, parameters: Array) -> tuple[Array, Array]:
        """ln observed − ln fitted, for the indices and for the independent runs."""
        ln_escapement, ln_scaling, _ = self.split(parameters)
        ln_run = np.log(self.runs(parameters))
        ln_abundance = np.where(self.is_count, ln_escapement[self.year], ln_run[self.year])
        return (
            self.ln_index - ln_abundance - self._sign * ln_scaling[self.term] + self.extras.ln_k_shift(parameters),
            self.ln_run - np.log(self.extras.passage(parameters, self.run_year, self.harvest)[1]),
        )

    def start(self) -> Array:
        """One escapement for all years, scaling factors to match it, and a CV of about 0.5."""
        run = np.exp(self.ln_run) + self.extras.harvest_below
        escapement = np.maximum(run - self.harvest[self.run_year], run / 10)
        parameters = np.append(
            np.zeros(len(self.harvest) + len(self._term_method) + len(self._method_size)), self.extras.start
        )
        ln_escapement, ln_scaling, ln_sigma = self.split(parameters)
        ln_escapement[:] = np.log(escapement).mean()
        residual, _ = self.residuals(parameters)
        ln_scaling[:] = np.bincount(self.term, self._sign * residual) / np.bincount(self.term)
        ln_sigma[:] = np.log(0.5)
        return parameters

    def value(self, parameters: Array) -> float:
        """Equation 5, with the normal density's constants."""
        ln_sigma = self.split(parameters)[2]
        residual, run_residual = self.residuals(parameters)
        variance, run_score = np.exp(2 * ln_sigma)[self.method] + self.own_variance, run_residual / self.run_sigma
        squares = residual @ (residual / variance) + run_score @ run_score
        return float((np.log(variance).sum() + squares) / 2 + self._constant)

    def derivatives(self, parameters: Array, *, exact: bool) -> tuple[Array, Arrowhead]:
        """The gradient, with the Hessian or else a Gauss–Newton matrix."""
        ln_escapement, ln_scaling, ln_sigma = self.split(parameters)
        years, terms, methods = len(ln_escapement), len(ln_scaling), len(ln_sigma)
        residual, run_residual = self.residuals(parameters)
        weight, run_weight = 1 / (np.exp(2 * ln_sigma)[self.method] + self.own_variance), self.run_sigma**-2
        pull = weight * residual
        # The share of each index's variance that is its method's.
        of_method = 1 - weight * self.own_variance

        # ln run has first derivative `escaped` in ln escapement, and second escaped × (1 − escaped).
        escaped = np.exp(ln_escapement) / self.runs(parameters)
        slope = np.where(self.is_count, 1.0, escaped[self.year])
        # Likewise for the fish that pass an independent estimate's place.
        spawning = np.divide(*self.extras.passage(parameters, self.run_year, self.harvest))
        run_slope = -run_weight * run_residual * spawning
        run_bend = run_weight * spawning**2 + (run_slope if exact else np.abs(run_slope)) * (1 - spawning)
        year_gradient = sum_by(self.run_year, run_slope, years) - sum_by(self.year, pull * slope, years)
        term_gradient = -sum_by(self.term, pull * self._sign, terms)
        squares, sizes = (sum_by(self.method, of_method * each, methods) for each in (pull * residual, 1))
        gradient = np.concatenate([year_gradient, term_gradient, sizes - squares])

        bend = -sum_by(self.year, pull * ~self.is_count, years) * escaped * (1 - escaped)
        diagonal = (
            sum_by(self.year, weight * slope**2, years)
            + sum_by(self.run_year, run_bend, years)
            + (bend if exact else np.abs(bend))
        )
        shared = terms + methods
        border = sum_by(self.year * shared + self.term, weight * slope * self._sign, years * shared)
        if exact:
            bends = 2 * of_method * (1 - of_method + (2 * of_method - 1) * pull * residual)
            sigma_curvature = sum_by(self.method, bends, methods)
        else:
            sigma_curvature = _secant_curvature(squares, sizes)
        corner = np.diag(np.concatenate([sum_by(self.term, weight, terms), sigma_curvature]))
        if exact:
            border += sum_by(self.year * shared + terms + self.method, 2 * of_method * pull * slope, years * shared)
            term, sigma = np.arange(terms), terms + self._term_method
            corner[term, sigma] = corner[sigma, term] = sum_by(self.term, 2 * of_method * pull * self._sign, terms)
        matrix = Arrowhead(diagonal, border.reshape(years, shared), corner)
        if not self.extras.size:
            return gradient, matrix
        counts = ScaleSlopes(
            self.year, self.term, terms + self.method, pull, -weight, weight, -2 * of_method * pull * exact
        )
        return self.extras.widen(gradient, matrix, counts, self.run_year, run_slope, run_bend)


def _secant_curvature(squares: Array, sizes: Array) -> Array:
    """The curvature with which one step takes each σ to the root mean square of its residuals."""
    distance = np.log(np.maximum(squares / sizes, 1e-4))
    distance[np.abs(distance) < 1e-8] = 1e-8
    return 2 * sizes * np.expm1(distance) / distance
