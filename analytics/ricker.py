"""The Ricker curve with independent lognormal errors: a regression of ln(R/S) on S."""

from dataclasses import dataclass

import numpy as np

from broodbook.analytics.reference_points import Array
from broodbook.errors import FitError

_FEWEST_BROODS = 4


@dataclass(frozen=True)
class RickerFit:
    """`covariance` is that of (ln α, β). Residuals are in ln(R/S)."""

    ln_alpha: float
    beta: float
    sigma: float
    covariance: Array
    residuals: Array

    def draw(self, count: int, generator: np.random.Generator) -> tuple[Array, Array, Array]:
        """Exact posterior draws of ln α, β and σ, under flat priors on ln α, β and ln σ."""
        freedom = len(self.residuals) - 2
        spread = np.sqrt(freedom / generator.chisquare(freedom, count))
        errors = np.linalg.cholesky(self.covariance) @ generator.standard_normal((2, count)) * spread
        return self.ln_alpha + errors[0], self.beta + errors[1], self.sigma * spread


def fit_ricker(spawners: Array, recruits: Array) -> RickerFit:
    """Least squares. Spawners and recruits must be above zero."""
    if len(spawners) < _FEWEST_BROODS:
        raise FitError(
            f"It has {len(spawners)} complete broods with spawners and recruits, and needs {_FEWEST_BROODS}. "
            "Load more years, or fit its run first if it has no escapements."
        )
    if np.ptp(spawners) == 0:
        raise FitError("Its spawners are the same in every brood, so they show nothing of density dependence.")
    productivity = np.log(recruits / spawners)
    mean_spawners = spawners.mean()
    deviation = spawners - mean_spawners
    contrast = deviation @ deviation
    beta = -(deviation @ productivity) / contrast
    ln_alpha = productivity.mean() + beta * mean_spawners
    residuals = productivity - (ln_alpha - beta * spawners)
    variance = residuals @ residuals / (len(spawners) - 2)
    if variance < 1e-20:
        raise FitError("Its recruits lie exactly on a curve. Check that they are observations, not a model's output.")
    cross = mean_spawners / contrast
    covariance = variance * np.array([[1 / len(spawners) + mean_spawners * cross, cross], [cross, 1 / contrast]])
    return RickerFit(float(ln_alpha), float(beta), float(np.sqrt(variance)), covariance, residuals)
