"""What the futures come to under each rule."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import polars as pl

from broodbook.analytics.population.benchmarks import benchmarks
from broodbook.analytics.simulation.projection import Management, Season
from broodbook.analytics.simulation.rules import Rule
from broodbook.analytics.statistics.arrays import Array


def summarise(
    seasons: Iterable[Season], tried: list[Rule], draws: pl.DataFrame, limit: float | None, management: Management
) -> tuple[dict[str, Array], Array]:
    """Each figure is a mean over the futures, which are independent, so their spread gives its Monte Carlo error.

    Also each rule's share of years in which the fishery took all that it could.
    """
    lower, upper = benchmarks(draws)
    own = np.array([[np.nan if rule.goal_lower is None else rule.goal_lower] for rule in tried])
    sums: dict[str, Array] = defaultdict(lambda: np.zeros((len(tried), draws.height)))
    harvests = []
    for season in seasons:
        fish = season.escapement * (1 + 1e-9)  # an escapement that is hit exactly is not missed by rounding
        harvests.append(season.harvest.astype(np.float32))
        for name, values in {
            "mean_harvest": season.harvest,
            "mean_escapement": season.escapement,
            "share_closed": season.is_closed,
            "share_short_of_need": season.is_short if management.need else np.nan,
            "share_below_goal": np.nan if limit is None else fish < limit,
            "share_below_own_goal": np.where(np.isnan(own), np.nan, fish < own),
            "share_below_s_gen": fish < lower,
            "share_above_upper_benchmark": fish > upper,
            "capped": season.harvest > 0.999999 * management.highest_rate * (season.harvest + season.escapement),
        }.items():
            sums[name] += values
    figures = {}
    capped = sums.pop("capped").mean(axis=1) / len(harvests)
    for name, total in sums.items():
        figures[name] = total.mean(axis=1) / len(harvests)
        figures[f"{name}_error"] = total.std(axis=1, ddof=1) / len(harvests) / np.sqrt(draws.height)
    every = np.concatenate(harvests, axis=1)
    low, middle, high = np.quantile(every, [0.1, 0.5, 0.9], axis=1)
    spread = {
        "harvest_sd": every.std(axis=1, dtype=float),
        "harvest_p10": low,
        "median_harvest": middle,
        "harvest_p90": high,
    }
    return figures | spread, capped
