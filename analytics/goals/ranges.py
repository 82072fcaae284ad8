"""The escapements that meet a standard of yield, and how any range performs, from posterior draws."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from broodbook.analytics.population.yield_profiles import expected_yield_at, profiles_at
from broodbook.analytics.statistics.arrays import Array

# Where the optimal yield profile is searched, as multiples of the median S_MSY.
_MULTIPLES = np.geomspace(1e-3, 1e3, 401)
_STEPS_IN_RANGE = 51


@dataclass(frozen=True)
class StandardRange:
    """The bounds are None where even the profile's peak, `best_probability`, falls short."""

    lower: float | None
    upper: float | None
    best_escapement: float
    best_probability: float


def median_s_msy(draws: pl.DataFrame) -> float | None:
    """The median over the draws that have an S_MSY; None unless most of them do."""
    s_msy = draws["s_msy"].drop_nulls().to_numpy()
    return float(np.median(s_msy)) if 2 * len(s_msy) > draws.height else None


def standard_range(draws: pl.DataFrame, s_msy: float, percent: int, probability: float) -> StandardRange:
    """The unbroken range around the profile's peak that yields `percent` of MSY with `probability`, in whole fish."""
    grid = np.unique(np.round(s_msy * _MULTIPLES))
    chances = _optimal_yield(draws, grid, percent)
    peak = int(np.median(np.flatnonzero(chances == chances.max())))
    best = float(grid[peak]), float(chances[peak])
    if chances[peak] < probability:
        return StandardRange(None, None, *best)

    def edge(inside: float, outside: float) -> float:
        while abs(inside - outside) > 1:
            middle = (inside + outside) // 2
            if _optimal_yield(draws, middle, percent)[0] >= probability:
                inside = middle
            else:
                outside = middle
        return float(inside)

    short = grid[chances < probability]
    below, above = short[short < grid[peak]].max(initial=0), short[short > grid[peak]]
    lower = edge(grid[grid > below][0], below)
    upper = edge(grid[grid < above[0]][-1], above[0]) if len(above) else None
    return StandardRange(lower, upper, *best)


def performance(draws: pl.DataFrame, lower: float | None, upper: float | None, percent: int) -> dict[str, float]:
    """Each profile and the median yield at each bound that there is, and the mean optimal yield between them."""
    figures = {}
    for name, bound in (("lower", lower), ("upper", upper)):
        if bound is not None:
            for profile, chance in profiles_at(draws, bound, [percent]).select("profile", "probability").rows():
                figures[f"{profile}_at_{name}"] = chance
            figures[f"yield_at_{name}"] = expected_yield_at(draws, bound)["estimate"].item()
    if lower is not None and upper is not None:
        across = _optimal_yield(draws, np.linspace(lower, upper, _STEPS_IN_RANGE), percent)
        figures["mean_optimal_yield"] = float(across.mean())
    return figures


def _optimal_yield(draws: pl.DataFrame, escapements: ArrayLike, percent: int) -> Array:
    return profiles_at(draws, escapements, [percent]).filter(profile="optimal_yield")["probability"].to_numpy()
