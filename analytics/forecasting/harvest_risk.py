"""What a harvest risks, given the distribution of the coming run. The harvest is taken to be caught exactly."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from broodbook.analytics.statistics.arrays import Array


class RunDistribution(Protocol):
    def quantile(self, probability: ArrayLike) -> Array: ...

    def chance_under(self, fish: float) -> float: ...


@dataclass(frozen=True)
class TabulatedRun:
    """A run known by its quantiles, joined by straight lines. Beyond the table, a chance is 0 or 1."""

    probabilities: Array
    fish: Array

    def quantile(self, probability: ArrayLike) -> Array:
        return np.asarray(np.interp(np.asarray(probability, dtype=float), self.probabilities, self.fish))

    def chance_under(self, fish: float) -> float:
        if fish <= self.fish[0]:
            return 0.0
        return float(np.interp(fish, self.fish, self.probabilities, right=1))


def p_star_harvest(run: RunDistribution, limit: float, p_star: float) -> float:
    """The most whole fish that can be caught with a chance of at most `p_star` of leaving under `limit`, or zero."""
    return max(float(np.floor(run.quantile(p_star) - limit)), 0.0)


def goal_chances(
    run: RunDistribution, harvest: float, goal_lower: float, goal_upper: float | None
) -> tuple[float, float, float | None]:
    """The chances of an escapement below, within and above the goal. A lower-bound goal has no above."""
    below = run.chance_under(harvest + goal_lower)
    if goal_upper is None:
        return below, 1 - below, None
    not_above = run.chance_under(harvest + goal_upper)
    return below, not_above - below, 1 - not_above
