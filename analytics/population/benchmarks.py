"""The benchmarks of Canada's Wild Salmon Policy, for each of a fit's draws."""

import numpy as np
import polars as pl

from broodbook.analytics.population.reference_points import s_gen
from broodbook.analytics.statistics.arrays import Array

UPPER_SHARE_OF_S_MSY = 0.8


def benchmarks(draws: pl.DataFrame) -> tuple[Array, Array]:
    """S_gen and 80% of S_MSY. No escapement reaches those of a draw that has no S_MSY."""
    ln_alpha, beta, s_msy = (draws[name].to_numpy() for name in ("ln_alpha_corrected", "beta", "s_msy"))
    lower = s_gen(draws["curve"][0], ln_alpha, beta, s_msy)
    return np.where(np.isnan(lower), np.inf, lower), np.where(np.isnan(s_msy), np.inf, UPPER_SHARE_OF_S_MSY * s_msy)
