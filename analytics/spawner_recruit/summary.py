"""Medians and 95% intervals of parameters and reference points."""

import math
from collections.abc import Collection

import numpy as np

from broodbook.analytics.population.reference_points import (
    MsyMethod,
    beverton_holt_reference_points,
    ricker_reference_points,
)
from broodbook.analytics.spawner_recruit.posterior import Curve
from broodbook.analytics.statistics.arrays import Array


def median_and_interval(draws: Array) -> Array:
    """The median, lower and upper limit. One that falls among infinite draws is NaN, as are all without a median."""
    ordered = np.sort(draws)
    places = [share * (len(draws) - 1) for share in (0.5, 0.025, 0.975)]
    figures = [(float(ordered[math.floor(place)]) + float(ordered[math.ceil(place)])) / 2 for place in places]
    return np.array([figure if math.isfinite(figure + figures[0]) else math.nan for figure in figures])


def reference_point_summaries(
    curve: Curve, productivity: Array, beta: Array, method: MsyMethod, only: Collection[str] = ()
) -> dict[str, Array]:
    """Every draw counts: one with no surplus ranks below all others, and one with no density dependence above.

    Dropping those draws would put bounds on what the data leave open.
    """
    # Each point is a function of productivity over β, except U_MSY, in which β has no part.
    with np.errstate(over="ignore"):
        if curve == "ricker":
            points = ricker_reference_points(productivity, 1.0, method, with_s_gen=not only or "s_gen" in only)
        else:
            points = beverton_holt_reference_points(productivity, 1.0)
        summaries, density = {}, np.where(beta > 0, beta, 1)
        for name, unit in points.items():
            if only and name not in only:
                continue
            ranked = unit if name == "u_msy" else np.where(beta > 0, unit / density, np.inf)
            summaries[name] = median_and_interval(np.where(np.isnan(unit), -np.inf, ranked))
    if np.mean(beta <= 0) >= 0.5:
        return dict.fromkeys(summaries, np.full(3, np.nan))
    return summaries
