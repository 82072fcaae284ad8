"""The percentile method, for a stock that has only escapements (Clark et al. 2014)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from broodbook.errors import FitError

CountError = Literal["low", "high"]

TIERS = {1: (20, 60), 2: (15, 65), 3: (5, 65)}

_FEWEST_YEARS = 5
_FEW_YEARS = 10
_HIGH_CONTRAST = 8
_LOW_CONTRAST = 4
_HIGH_HARVEST_RATE = 0.4


@dataclass(frozen=True)
class PercentileGoal:
    """`contrast` is the largest escapement over the smallest, and None where the smallest is zero."""

    lower: float
    upper: float
    tier: int | None
    contrast: float | None
    cautions: tuple[str, ...]
    percentiles: tuple[float, float]


def percentile_goal(
    escapements: ArrayLike,
    count_error: CountError,
    harvest_rate: float | None,
    tier: int | None = None,
    percentiles: tuple[float, float] | None = None,
) -> PercentileGoal:
    """Linear quantiles at `percentiles`, else at those of `tier`, else of the tier that the data call for."""
    fish = np.asarray(escapements, dtype=float)
    if (years := np.count_nonzero(fish)) < _FEWEST_YEARS:
        raise FitError(f"The percentile method needs {_FEWEST_YEARS} years with fish, and has {years}. Load more.")
    contrast = float(fish.max() / fish.min()) if fish.min() > 0 else None
    if percentiles is None:
        tier = tier or (3 if contrast is not None and contrast <= _HIGH_CONTRAST else 1 if count_error == "high" else 2)
        percentiles = TIERS[tier]
    cautions = []
    if harvest_rate is not None and harvest_rate >= _HIGH_HARVEST_RATE:
        cautions.append(
            f"The mean harvest rate is {harvest_rate:.2f}. The percentile method is not advised at "
            f"{_HIGH_HARVEST_RATE:.2f} or more, where past escapements may lie well below S_MSY."
        )
    if contrast is None:
        cautions.append(
            "An escapement of zero makes the contrast unbounded. If it stands for no count, leave it empty."
        )
    elif contrast <= _LOW_CONTRAST and count_error == "high":
        cautions.append(
            f"The contrast is {contrast:.1f}. The percentile method is not advised at {_LOW_CONTRAST} or less "
            "where the count error is high."
        )
    if len(fish) < _FEW_YEARS:
        cautions.append(f"The percentiles rest on only {len(fish)} years.")
    lower, upper = np.percentile(fish, percentiles)
    return PercentileGoal(float(lower), float(upper), tier, contrast, tuple(cautions), percentiles)
