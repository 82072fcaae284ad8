"""How S_MSY moved as broods were added."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
import polars as pl

from broodbook.analytics.spawner_recruit.posterior import Broods
from broodbook.analytics.statistics.arrays import Array
from broodbook.errors import FitError

_FEWEST_BROODS = 8
_SCHEMA = pl.Schema(
    {"last_brood_year": pl.Int32, "parameter": pl.String} | dict.fromkeys(("estimate", "lower", "upper"), pl.Float64)
)


def retrospective(broods: Broods, count: int, s_msy: Array, refit: Callable[[Broods], Array]) -> pl.DataFrame:
    """`s_msy` is the whole fit's median and limits. `refit` gives those of each of `count` earlier fits."""
    *earlier, last = np.sort(broods.years)
    found = {}
    for year in earlier[_FEWEST_BROODS - 1 :][-count:] if count else []:
        with suppress(FitError):
            found[year] = refit(broods.up_to(year))
    rows = [(int(year), "s_msy", *figures) for year, figures in (found | {last: s_msy}).items()]
    return pl.DataFrame(rows if found else [], _SCHEMA, orient="row")
