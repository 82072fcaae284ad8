"""What is known of a stock's capacity from outside its broods."""

import math
from typing import Annotated

import msgspec

from broodbook.common.records import Record, about


class SMaxPrior(Record, frozen=True, kw_only=True):
    """A lognormal prior on S_max, the spawners that give the most recruits, as from a lake's rearing capacity."""

    median: Annotated[float, msgspec.Meta(gt=0, le=1e12), about("The prior's median of S_max, in spawners.")]
    cv: Annotated[float, msgspec.Meta(ge=0.01, le=10), about("The prior's coefficient of variation (CV), such as 0.3.")]

    @property
    def ln_sd(self) -> float:
        return math.sqrt(math.log1p(self.cv**2))
