"""Whether the chains have converged, by ArviZ's rank-normalised R-hat and bulk effective sample size."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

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
    varying = thinned[np.ptp(thinned, axis=(1, 2)) > 1e-6 * np.abs(thinned).max(axis=(1, 2))]
    return (float(yearly_r_hats(varying).max()), None) if len(varying) else None


def yearly_r_hats(draws: Array) -> Array:
    """`arviz.rhat` of every year at once, which is several times quicker. `draws` are by year, chain and draw."""
    years, chains, half = len(draws), draws.shape[1], draws.shape[2] // 2
    bulk = np.concatenate([draws[..., :half], draws[..., -half:]], axis=1).reshape(years, -1)
    tails = np.abs(bulk - np.median(bulk, axis=1, keepdims=True))
    scores = ndtri((rankdata([bulk, tails], axis=-1) - 3 / 8) / (bulk.shape[1] + 1 / 4))
    by_half = scores.reshape(2, years, 2 * chains, half)
    between, within = by_half.mean(axis=-1).var(axis=-1, ddof=1), by_half.var(axis=-1, ddof=1).mean(axis=-1)
    return np.fmax(*np.sqrt(between / within + (half - 1) / half))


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
