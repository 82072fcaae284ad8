"""A preseason belief, updated by a season's days so far. Earlier seasons show how much those days can tell.

`seen` has the season's days, with NaN for each that was missed or is still to come. `earlier` has a row for each
earlier season, with every day filled.
"""

from dataclasses import replace

import numpy as np

from broodbook.analytics.inseason.beliefs import Belief, log_t, reweighted
from broodbook.analytics.statistics.arrays import Array

FEWEST_SEASONS = 4
_RECENT_DAYS, _FEWEST_FOR_A_SLOPE = 7, 8
# A test fishery's catchability drifts, so only its latest seasons are compared with their runs.
_INDEX_SEASONS = 12
_HALF_FISH = 0.5
# Where the counts and the forecast conflict, the forecast gives way: it gets heavy tails, and the fish to come are
# never a far smaller multiple than in any earlier season.
_FREEDOM_IN_CONFLICT, _BEYOND_PAST = 4, 3


def from_counts(seen: Array, earlier: Array, preseason: Belief) -> Array:
    """Equally likely totals of the season's passage.

    In each earlier season, the fish not counted on these same days were some multiple of those that were. The multiple
    is larger when much of the count came in the last week, as it does in a late run.
    """
    days = np.flatnonzero(np.isfinite(seen))
    counted, then = float(seen[days].sum()), earlier[:, days].sum(axis=1)
    if np.median(then) <= 0:
        return preseason.values + max(counted, 0)
    multiples = _log_ratio(earlier.sum(axis=1) - then, then)
    multiple = Belief.of_next(multiples)
    if len(earlier) >= _FEWEST_FOR_A_SLOPE:
        recent = days[days > days[-1] - _RECENT_DAYS]
        lately, lately_then = seen[recent].sum(), earlier[:, recent].sum(axis=1)
        multiple = (
            _regressed(multiples, _log_ratio(lately_then, then), float(_log_ratio(lately, np.asarray(counted))))
            or multiple
        )
    least, likely = np.exp(multiples.min()) / _BEYOND_PAST, multiple.values
    if least < likely[-1]:  # cut off, not raised to the least, where the values would pile up
        likely = reweighted(likely[likely >= least], np.zeros(np.sum(likely >= least)))
    to_come = np.maximum(likely, least) * (max(counted, 0) + _HALF_FISH)
    totals = max(counted, 0) + to_come
    doubtful = replace(preseason, freedom=min(preseason.freedom, _FREEDOM_IN_CONFLICT))
    return reweighted(totals, doubtful.log_density(np.log(totals)))


def _log_ratio(part: Array, whole: Array) -> Array:
    return np.asarray(np.log((np.maximum(part, 0) + _HALF_FISH) / (np.maximum(whole, 0) + _HALF_FISH)))


def _regressed(responses: Array, signs: Array, sign: float) -> Belief | None:
    """The least-squares prediction, where the slope is upward and earns its place."""
    count, centred = len(signs), signs - signs.mean()
    if (spread := centred @ centred) < 1e-9 or (slope := centred @ responses / spread) <= 0:
        return None
    variance = np.square(responses - responses.mean() - slope * centred).sum() / (count - 2)
    if variance >= responses.var(ddof=1):
        return None
    distance = sign - signs.mean()
    scale = np.sqrt(variance * (1 + 1 / count + distance**2 / spread))
    return Belief(float(responses.mean() + slope * distance), float(scale), count - 2)


def from_index(seen: Array, earlier: Array, runs: Array, preseason: Belief) -> Array:
    """Equally likely runs, from the index summed over the days fished. `runs` are the earlier seasons'."""
    days, values = np.flatnonzero(np.isfinite(seen)), preseason.values
    index, then = float(seen[days].sum()), earlier[-_INDEX_SEASONS:, days].sum(axis=1)
    logs = np.log(runs[-_INDEX_SEASONS:])
    count, centred = len(logs), logs - logs.mean()
    if np.median(then) <= 0 or (spread := centred @ centred) < 1e-9:
        return values
    # A twentieth of the usual index is added, so that a few slow first days are not a vast shortfall.
    indices, own = np.log(then + then.mean() / 20), np.log(index + then.mean() / 20)
    if (slope := centred @ indices / spread) <= 0:
        return values
    variance = np.square(indices - indices.mean() - slope * centred).sum() / (count - 2) + 1e-12
    distances = np.log(values) - logs.mean()
    scales = np.sqrt(variance * (1 + 1 / count + distances**2 / spread))
    return reweighted(values, log_t((own - indices.mean() - slope * distances) / scales, count - 2) - np.log(scales))
