"""Whether the chains have converged, by ArviZ's rank-normalised R-hat and bulk effective sample size."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from broodbook.analytics.state_space.quantities import Series
from broodbook.analytics.statistics.arrays import Array

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)
    import arviz

KEY_PARAMETERS = ("ln_alpha", "beta", "s_msy")
KEY_R_HAT, KEY_ESS, OTHER_R_HAT, DIVERGENT_SHARE = 1.01, 400, 1.05, 0.005
# Yearly series are many, and this many evenly spaced draws of a chain show whether they agree.
_DRAWS_FOR_YEARLY = 500


@dataclass(frozen=True)
class Diagnosis:
    """A yearly quantity has the R-hat of its worst year, and no ESS."""

    series: Series
    r_hat: float
    ess: float | None

    @property
    def is_good(self) -> bool:
        if self.series.name in KEY_PARAMETERS:
            return self.r_hat <= KEY_R_HAT and (self.ess or 0) >= KEY_ESS
        return self.r_hat <= OTHER_R_HAT


def diagnose(all_series: Sequence[Series]) -> list[Diagnosis]:
    """A quantity that is fixed, such as the harvest rate of an unfished stock, has no diagnosis."""
    found, known = [], dict[int, tuple[float, float | None] | None]()
    for series in all_series:
        if id(series.draws) not in known:
            known[id(series.draws)] = _measure(series.draws)
        if measured := known[id(series.draws)]:
            found.append(Diagnosis(series, *measured))
    return found


def _measure(draws: Array) -> tuple[float, float | None] | None:
    if draws.ndim == 2:
        return (float(arviz.rhat(draws)), float(arviz.ess(draws, method="bulk"))) if np.ptp(draws) > 0 else None
    thinned = np.moveaxis(draws[:, :: max(1, draws.shape[1] // _DRAWS_FOR_YEARLY)], -1, 0)
    r_hats = [float(arviz.rhat(year)) for year in thinned if np.ptp(year) > 1e-6 * np.abs(year).max()]
    return (max(r_hats), None) if r_hats else None


def advice(diagnoses: Sequence[Diagnosis], divergences: int, draws: int) -> list[str]:
    """What stands between these draws and convergence; nothing if they have converged."""
    messages = []
    if poor := sorted((found for found in diagnoses if not found.is_good), key=lambda found: -found.r_hat):
        worst = "; ".join(
            f"{found.series.label} has R-hat {found.r_hat:.3f}" + (f" and ESS {found.ess:.0f}" if found.ess else "")
            for found in poor[:3]
        )
        messages.append(
            f"After {draws:,} draws the chains disagree or mix slowly on {len(poor)} quantities: {worst}. "
            "Raise max_draws, or narrow the priors of what the data say little about."
        )
    if divergences >= DIVERGENT_SHARE * draws:
        messages.append(
            f"{divergences / draws:.1%} of the transitions diverged, so part of the posterior was missed. "
            "Raise target_acceptance, and look for a count or CV that conflicts with the rest."
        )
    return messages
