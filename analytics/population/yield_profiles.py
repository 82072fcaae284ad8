"""Yield and recruitment profiles from draws of a spawner-recruit curve (Reimer and DeCovich 2020, Eqs. 27-32).

Every draw counts in every probability. One that has no S_MSY never reaches optimal yield. If that is for
want of density dependence, more spawners would always yield more, so every escapement overfishes it.
"""

from collections.abc import Iterator, Sequence
from typing import get_args

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from broodbook.analytics.population.curves import recruits
from broodbook.analytics.population.reference_points import (
    MsyMethod,
    beverton_holt_reference_points,
    corrected_ln_alpha,
    ricker_reference_points,
)
from broodbook.analytics.statistics.arrays import Array

CURVES = ("ricker", "beverton-holt")
PERCENTS = (70, 80, 90)
PROFILES = ("optimal_yield", "overfishing", "optimal_recruitment")

_QUANTILES = {"estimate": 0.5, "lower_quartile": 0.25, "upper_quartile": 0.75, "lower": 0.025, "upper": 0.975}
_MOST_STEPS = 500
_CELLS_AT_ONCE = 30_000
# Recruitment falls below 70% of its maximum at this multiple of S_max.
_RECRUITMENT_REACH = 2.1


def draw_frame(
    ln_alpha: ArrayLike,
    beta: ArrayLike,
    sigma: ArrayLike,
    phi: ArrayLike,
    *,
    bias_correction: bool,
    method: str,
    curve: str = "ricker",
) -> pl.DataFrame:
    """One stock's rows of `results.draw`. `method` is `exact` or `hilborn` (Eq. 27); the correction is Eq. 28.

    The Beverton-Holt `curve` is R = αS / (1 + βS), and its S_MSY is always exact.
    """
    if curve not in CURVES:
        raise ValueError(f'The curve is {" or ".join(CURVES)}, not "{curve}".')
    methods: dict[str, MsyMethod] = {name: name for name in get_args(MsyMethod)}
    if method not in methods:
        raise ValueError(f'The S_MSY method is {" or ".join(methods)}, not "{method}".')
    ln_alpha, beta, sigma, phi = np.broadcast_arrays(
        *(np.atleast_1d(np.asarray(values, dtype=float)) for values in (ln_alpha, beta, sigma, phi))
    )
    productivity = corrected_ln_alpha(ln_alpha, sigma, phi) if bias_correction else ln_alpha
    if curve == "ricker":
        points = ricker_reference_points(productivity, beta, methods[method], with_s_gen=False)
    else:
        points = beverton_holt_reference_points(productivity, beta)
    return pl.DataFrame(
        {
            "draw": np.arange(1, len(productivity) + 1, dtype=np.int32),
            "ln_alpha": ln_alpha,
            "beta": beta,
            "sigma": sigma,
            "phi": phi,
            "ln_alpha_corrected": productivity,
            "s_msy": points["s_msy"],
            "msy": points["msy"],
        },
        nan_to_null=True,
    ).with_columns(curve=pl.lit(curve))


def profile_tables(draws: pl.DataFrame, most_steps: int = _MOST_STEPS) -> dict[str, pl.DataFrame]:
    """One stock's rows of `results.yield_profile` and `results.expected_yield`, at `escapement_grid`."""
    escapements = escapement_grid(draws, most_steps)
    return {"yield_profile": profiles_at(draws, escapements), "expected_yield": expected_yield_at(draws, escapements)}


def escapement_grid(draws: pl.DataFrame, most_steps: int = _MOST_STEPS) -> Array:
    """Round, even steps from zero to past the median S_eq and optimal recruitment; none without density dependence."""
    bounded = draws.filter(pl.col("beta") > 0)
    if bounded.is_empty():
        return np.empty(0)
    productivity = bounded["ln_alpha_corrected"].to_numpy()
    scaled_s_eq = productivity if _is_ricker(draws) else np.expm1(np.minimum(productivity, 50))
    reach = np.maximum(scaled_s_eq, _RECRUITMENT_REACH) / bounded["beta"].to_numpy()
    highest = 1.5 * float(np.median(reach))
    decade = 10.0 ** np.floor(np.log10(highest / most_steps))
    step = next(decade * multiple for multiple in (1, 2, 5, 10, 20) if highest <= decade * multiple * most_steps)
    return np.asarray(step * np.arange(np.ceil(highest / step) + 1), dtype=float)


def profiles_at(draws: pl.DataFrame, escapements: ArrayLike, percents: Sequence[int] = PERCENTS) -> pl.DataFrame:
    """The `probability` of each `profile`, at each `percent_of_maximum` and `escapement`."""
    escapements = np.atleast_1d(np.asarray(escapements, dtype=float))
    productivity, beta, s_msy, msy = (draws[c].to_numpy() for c in ("ln_alpha_corrected", "beta", "s_msy", "msy"))
    is_unbounded = (beta <= 0) & (productivity > 0)
    chances = np.empty((len(PROFILES), len(percents), len(escapements)))
    for rows, spawners in _blocks(escapements, draws.height):
        share_of_msy = _sustained_yield(draws, spawners) / msy
        # R / R_max, where R_max is the recruitment at 1 / β (Eq. 31), or the asymptote α / β; α cancels.
        crowding = np.maximum(beta, 0) * spawners
        share_of_most_recruits = crowding * np.exp(1 - crowding) if _is_ricker(draws) else crowding / (1 + crowding)
        is_too_few = spawners < s_msy
        for column, percent in enumerate(percents):
            standard = percent / 100
            chances[:, column, rows] = [
                (share_of_msy > standard).mean(axis=1),
                ((share_of_msy < standard) & is_too_few | is_unbounded).mean(axis=1),
                (share_of_most_recruits > standard).mean(axis=1),
            ]
    profile, percent_index, escapement = np.indices(chances.shape).reshape(3, -1)
    return pl.DataFrame(
        {
            "profile": pl.Series(PROFILES).gather(profile),
            "percent_of_maximum": np.asarray(percents)[percent_index],
            "escapement": escapements[escapement],
            "probability": chances.ravel(),
        }
    )


def expected_yield_at(draws: pl.DataFrame, escapements: ArrayLike) -> pl.DataFrame:
    """The median sustained yield at each `escapement`, with its 50% and 95% intervals."""
    escapements = np.atleast_1d(np.asarray(escapements, dtype=float))
    quantiles = np.empty((len(_QUANTILES), len(escapements)))
    places = np.array(list(_QUANTILES.values())) * (draws.height - 1)
    below, above = np.floor(places).astype(int), np.ceil(places).astype(int)
    for rows, spawners in _blocks(escapements, draws.height):
        # One sort is several times quicker than np.quantile's five selections.
        ordered = np.sort(_sustained_yield(draws, spawners), axis=1)
        quantiles[:, rows] = (ordered[:, below] + (places - below) * (ordered[:, above] - ordered[:, below])).T
    return pl.DataFrame({"escapement": escapements} | dict(zip(_QUANTILES, quantiles, strict=True)))


def _is_ricker(draws: pl.DataFrame) -> bool:
    return bool(draws["curve"][0] == "ricker")


def _sustained_yield(draws: pl.DataFrame, spawners: Array) -> Array:
    """Eq. 29: a row for each escapement, and a column for each draw."""
    ln_alpha, beta = draws["ln_alpha_corrected"].to_numpy(), draws["beta"].to_numpy()
    return np.asarray(recruits(draws["curve"][0], ln_alpha, beta, spawners) - spawners)


def _blocks(escapements: Array, draws: int) -> Iterator[tuple[slice, Array]]:
    """A few escapements at a time, as a column, so that memory does not grow with their number."""
    size = max(1, _CELLS_AT_ONCE // draws)
    for first in range(0, len(escapements), size):
        rows = slice(first, first + size)
        yield rows, escapements[rows, None]
