"""The likelihood of Bue et al. (2012), Equation 13, and its exact derivatives."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, gammaln, xlogy, zeta

from broodbook.analytics.reconstruction.arrowhead import Arrowhead, sum_by
from broodbook.analytics.reconstruction.extras import Extras, ScaleSlopes
from broodbook.analytics.statistics.arrays import Array, Indices

_HALF_LN_TWO_PI = float(np.log(2 * np.pi) / 2)


class _Slopes(NamedTuple):
    """Each observation's derivatives in its year, its scale (ln k or ln q) and its spread (ln m or ln σ)."""

    year: Array
    scale: Array
    spread: Array
    year_year: Array
    year_scale: Array
    year_spread: Array
    scale_scale: Array
    scale_spread: Array
    spread_spread: Array


@dataclass(frozen=True)
class Rows:
    """Observations, with the positions of the three parameters that each depends on."""

    observed: Array
    year: Indices
    scale: Indices
    spread: Indices


@dataclass(frozen=True)
class NegativeBinomial:
    """The negative log-likelihood of `size` parameters: ln escapement by year, then ln k, ln q, ln m and ln σ.

    `fishable_harvest` is the harvest that was still in the river when the run reached the fishing district.
    `effort` and `proportion` belong to `catches`. The `run_` arrays describe the independent estimates.
    Any `extras` are the last of the parameters.
    """

    size: int
    harvest: Array
    fishable_harvest: Array
    counts: Rows
    catches: Rows
    effort: Array
    proportion: Array
    run: Array
    run_year: Indices
    run_error: Array
    extras: Extras = field(default_factory=Extras)

    @cached_property
    def _constant(self) -> float:
        count = self.counts.observed
        factorials = gammaln(count + 1) - xlogy(count, count) + count
        return float(factorials.sum() + len(self.effort) * _HALF_LN_TWO_PI)

    @cached_property
    def _positions(self) -> tuple[Indices, Indices, Indices]:
        """Each observation's year, and its scale and spread among the shared parameters."""
        counts, catches, years = self.counts, self.catches, len(self.harvest)
        return (
            np.concatenate([counts.year, catches.year]),
            np.concatenate([counts.scale, catches.scale]) - years,
            np.concatenate([counts.spread, catches.spread]) - years,
        )

    def runs(self, parameters: Array) -> Array:
        """Equation 12."""
        return np.exp(parameters[: len(self.harvest)]) + self.harvest

    def ln_k(self, parameters: Array) -> Array:
        """Each count's scaler, in its year."""
        return parameters[self.counts.scale] + self.extras.ln_k_shift(parameters)

    def expected_runs(self, parameters: Array) -> Array:
        """The fish that pass each independent estimate's place."""
        return self.extras.passage(parameters, self.run_year, self.harvest)[1]

    def expected_counts(self, parameters: Array) -> Array:
        """Equations 3 and 6."""
        return np.exp(parameters[self.counts.year] - self.ln_k(parameters))

    def expected_catches(self, parameters: Array) -> Array:
        """Equations 7 and 8."""
        year = self.catches.year
        present = (np.exp(parameters[year]) + self.fishable_harvest[year]) * self.proportion
        return present * -np.expm1(-np.exp(parameters[self.catches.scale]) * self.effort)

    def value(self, parameters: Array) -> float:
        """Equation 13. As in Equation 11, the independent runs carry no constant."""
        count, mean, m = self.counts.observed, self.expected_counts(parameters), np.exp(parameters[self.counts.spread])
        # Equation 4, arranged so that no large terms cancel: with counts in the millions, or m near
        # its limit, their rounding error would be larger than the search's last steps.
        excess = (count - mean) / (m + mean)
        ln_density = (
            m * np.log1p(excess)
            + count * np.log1p(np.where(count > 0, -m * excess, 0) / np.where(count > 0, count, 1))
            - np.log1p(count / m) / 2
            + _stirling_error(m + count)
            - _stirling_error(m)
        )
        ln_sigma = parameters[self.catches.spread]
        score = np.log(self.catches.observed / self.expected_catches(parameters)) * np.exp(-ln_sigma)
        run_score = (self.expected_runs(parameters) - self.run) / self.run_error
        return float(self._constant - ln_density.sum() + ln_sigma.sum() + (score @ score + run_score @ run_score) / 2)

    def derivatives(self, parameters: Array, *, exact: bool) -> tuple[Array, Arrowhead]:
        """The gradient, with the Hessian or else a stand-in that has no negative curvature."""
        own = self._count_slopes(parameters, exact)
        pairs = zip(own, self._catch_slopes(parameters, exact), strict=True)
        slopes = _Slopes(*map(np.concatenate, pairs))
        year, scale, spread = self._positions
        years = len(self.harvest)
        shared = self.size - years - self.extras.size

        spawners, passage = self.extras.passage(parameters, self.run_year, self.harvest)
        run_slope = (passage - self.run) * spawners / self.run_error**2
        run_bend = (spawners / self.run_error) ** 2 + (run_slope if exact else np.abs(run_slope))

        by_year = sum_by(year, slopes.year, years) + sum_by(self.run_year, run_slope, years)
        by_shared = sum_by(scale, slopes.scale, shared) + sum_by(spread, slopes.spread, shared)
        diagonal = sum_by(year, slopes.year_year, years) + sum_by(self.run_year, run_bend, years)
        border = sum_by(year * shared + scale, slopes.year_scale, years * shared)
        spread_bend = sum_by(spread, slopes.spread_spread, shared)
        if not exact:
            # No step then changes an m or a σ by more than a factor of e.
            spread_bend = np.maximum(np.abs(spread_bend), np.abs(sum_by(spread, slopes.spread, shared))) + 1e-12
        corner = np.diag(sum_by(scale, slopes.scale_scale, shared) + spread_bend)
        if exact:
            border += sum_by(year * shared + spread, slopes.year_spread, years * shared)
            mixed = sum_by(scale * shared + spread, slopes.scale_spread, shared**2).reshape(shared, shared)
            corner += mixed + mixed.T
        gradient = np.concatenate([by_year, by_shared])
        matrix = Arrowhead(diagonal, border.reshape(years, shared), corner)
        if not self.extras.size:
            return gradient, matrix
        year, scale, spread = (positions[: len(own.year)] for positions in self._positions)
        counts = ScaleSlopes(year, scale, spread, own.scale, own.year_scale, own.scale_scale, own.scale_spread * exact)
        return self.extras.widen(gradient, matrix, counts, self.run_year, run_slope, run_bend)

    def _count_slopes(self, parameters: Array, exact: bool) -> _Slopes:
        count, mean, m = self.counts.observed, self.expected_counts(parameters), np.exp(parameters[self.counts.spread])
        total = m + mean
        shortfall = (mean - count) / total
        slope = m * shortfall
        bend = m * mean * (m + (count if exact else np.maximum(count, mean))) / total**2
        mixed = slope * mean / total
        m_slope = -m * (digamma(m + count) - digamma(m) - np.log1p(mean / m) + shortfall)
        m_bend = m_slope - m**2 * (zeta(2, m + count) - zeta(2, m) + (mean / m - shortfall) / total)
        return _Slopes(slope, -slope, m_slope, bend, -bend, mixed, bend, -mixed, m_bend)

    def _catch_slopes(self, parameters: Array, exact: bool) -> _Slopes:
        catches = self.catches
        residual = np.log(catches.observed / self.expected_catches(parameters))
        weight = np.exp(-2 * parameters[catches.spread])
        pull = weight * residual
        # ln expected catch has slope `escaped` in ln escapement, and `response` in ln q.
        escapement = np.exp(parameters[catches.year])
        escaped = escapement / (escapement + self.fishable_harvest[catches.year])
        mortality = np.exp(parameters[catches.scale]) * self.effort
        response = mortality * np.exp(-mortality) / -np.expm1(-mortality)
        year_bend, scale_bend = -pull * escaped * (1 - escaped), -pull * response * (1 - response - mortality)
        if not exact:
            year_bend, scale_bend = np.abs(year_bend), np.abs(scale_bend)
        return _Slopes(
            year=-pull * escaped,
            scale=-pull * response,
            spread=1 - pull * residual,
            year_year=weight * escaped**2 + year_bend,
            year_scale=weight * escaped * response,
            year_spread=2 * pull * escaped,
            scale_scale=weight * response**2 + scale_bend,
            scale_spread=2 * pull * response,
            spread_spread=2 * pull * residual,
        )


def _stirling_error(x: Array) -> Array:
    """ln Γ(x) less Stirling's approximation to it."""
    inverse_square = 1 / (x * x)
    error = (1 / 12 - (1 / 360 - (1 / 1260 - inverse_square / 1680) * inverse_square) * inverse_square) / x
    is_small = x < 20
    small = x[is_small]
    error[is_small] = gammaln(small) - (small - 0.5) * np.log(small) + small - _HALF_LN_TWO_PI
    return error
