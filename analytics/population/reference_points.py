"""Reference points of the Ricker and Beverton-Holt curves, for arrays of parameters."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import lambertw, wrightomega

from broodbook.analytics.statistics.arrays import Array

MsyMethod = Literal["exact", "hilborn"]


def corrected_ln_alpha(ln_alpha: ArrayLike, sigma: ArrayLike, phi: ArrayLike = 0.0) -> Array:
    """ln α of the mean, not the median, recruitment: adds half the variance of the AR(1) errors."""
    # With φ near ±1 the correction is vast; capped, such a draw still sorts last and its MSY stays finite.
    correction = np.minimum(np.square(sigma) / (2 * (1 - np.square(phi))), 300)
    return np.asarray(np.asarray(ln_alpha) + correction, dtype=float)


def s_gen(curve: str, ln_alpha: Array, beta: Array, s_msy: Array) -> Array:
    """The spawners that give S_MSY in one generation with no fishing."""
    if curve == "ricker":
        return np.asarray(-lambertw(-beta * s_msy * np.exp(-ln_alpha)).real / beta)
    return np.asarray(s_msy / (np.exp(ln_alpha) - beta * s_msy))


def ricker_reference_points(
    ln_alpha: ArrayLike, beta: ArrayLike, method: MsyMethod = "exact", *, with_s_gen: bool = True
) -> dict[str, Array]:
    """S_MSY, S_max, S_eq, U_MSY, MSY and S_gen of ln(R/S) = ln α − βS.

    They are NaN where they do not exist: all of them without density dependence (β ≤ 0), and all but
    S_max for a stock that cannot replace itself (ln α ≤ 0). S_gen takes most of the time.
    """
    density = np.where(np.asarray(beta) > 0, beta, np.nan)
    productivity = np.where((np.asarray(ln_alpha) > 0) & (density > 0), ln_alpha, np.nan)
    if method == "exact":
        u_msy = 1 - wrightomega(1 - productivity).real  # ω(x) is Lambert's W(eˣ)
    else:
        u_msy = productivity * (0.5 - 0.07 * productivity)
        u_msy = np.where(u_msy > 0, u_msy, np.nan)
    s_msy = u_msy / density
    return {
        "s_msy": s_msy,
        "s_max": 1 / density,
        "s_eq": productivity / density,
        "u_msy": u_msy,
        "msy": s_msy * np.expm1(productivity - u_msy),
    } | ({"s_gen": s_gen("ricker", productivity, density, s_msy)} if with_s_gen else {})


def beverton_holt_reference_points(ln_alpha: ArrayLike, beta: ArrayLike) -> dict[str, Array]:
    """S_MSY, S_eq, U_MSY, MSY and S_gen of R = αS / (1 + βS). The curve has no peak, so no S_max.

    They are NaN without density dependence (β ≤ 0), and for a stock that cannot replace itself (ln α ≤ 0).
    """
    density = np.where(np.asarray(beta) > 0, beta, np.nan)
    productivity = np.where((np.asarray(ln_alpha) > 0) & (density > 0), ln_alpha, np.nan)
    surplus = np.expm1(productivity / 2)
    return {
        "s_msy": surplus / density,
        "s_eq": np.expm1(productivity) / density,
        "u_msy": -np.expm1(-productivity / 2),
        "msy": surplus**2 / density,
        "s_gen": s_gen("beverton-holt", productivity, density, surplus / density),
    }
