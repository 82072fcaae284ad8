"""Intervals for the missed fish, made as wide as the errors that the site's own seasons show when days are hidden."""

from collections.abc import Iterator

import numpy as np

from broodbook.analytics.passage.timing import FEWEST_DAYS, Season, Site
from broodbook.analytics.statistics.arrays import Array, Flags, Places

_SEASONS, _DRAWS, _HALF_WEEK = 10, 200, 3
# Until its own trials say otherwise, a site's gaps and ends need these multiples of the model's spread.
_USUAL_WIDENING, _USUAL_TRIALS = {False: 1.3, True: 1.0}, 5
_FARTHEST_SCORE = 4.0
_NORMAL_95 = 1.96


class Filler:
    """Draws of a site's missed fish."""

    def __init__(self, counts: Array, generator: np.random.Generator) -> None:
        self.site, self._generator = Site(counts), generator
        squares = {is_end: [widening**2] * _USUAL_TRIALS for is_end, widening in _USUAL_WIDENING.items()}
        for is_end, score in self._trials():
            squares[is_end].append(min(score, _FARTHEST_SCORE) ** 2)
        self._widening = {is_end: float(np.sqrt(np.mean(values))) for is_end, values in squares.items()}

    def _trials(self) -> Iterator[tuple[bool, float]]:
        """Whether each hidden stretch was an end of its season, and its error in the model's standard deviations."""
        site, is_counted = self.site, np.isfinite(self.site.counts)
        seen = (is_counted @ site.timing.curve) * (np.nansum(site.counts, axis=1) > 0)
        for row in np.argsort(-seen, kind="stable")[:_SEASONS] if np.count_nonzero(seen) > 1 else []:
            if is_counted[row].sum() < 4 * FEWEST_DAYS or not seen[row]:
                continue
            counts, timing = site.counts[row], site.season(row).timing
            for is_end, is_hidden in _stretches(counts):
                is_hidden &= is_counted[row]
                holed, truth = np.where(is_hidden, np.nan, counts), counts[is_hidden].sum()
                if truth > 0 and np.isfinite(holed).sum() >= FEWEST_DAYS and np.nansum(holed) > 0:
                    drawn = Season(timing, holed).draw(np.flatnonzero(is_hidden).astype(float), _DRAWS, self._generator)
                    lower, median, upper = np.log1p(np.quantile(drawn.sum(axis=0), [0.025, 0.5, 0.975]))
                    miss = np.log1p(truth) - median
                    yield is_end, abs(miss) * _NORMAL_95 / max(upper - median if miss > 0 else median - lower, 1e-9)

    def draw(self, row: int, columns: Places, count: int) -> Array:
        """A season's fish on some days without a count: a row for each of those days, and a column for each draw."""
        season = self.site.season(row)
        drawn = season.draw(columns.astype(float), count, self._generator)
        totals, is_end = drawn.sum(axis=0) + 1e-9, (columns < season.days[0]) | (columns > season.days[-1])
        in_ends = drawn[is_end].sum() / totals.sum()
        widening = in_ends * self._widening[True] + (1 - in_ends) * self._widening[False]
        return np.asarray(drawn * ((totals + 1) / (np.median(totals) + 1)) ** (widening - 1))


def _stretches(counts: Array) -> Iterator[tuple[bool, Flags]]:
    """A week at each of three points of the run, and each end up to the nearest of those points."""
    days, passed = np.arange(len(counts)), np.nancumsum(counts.clip(0))
    points = np.searchsorted(passed, np.array([0.3, 0.5, 0.7]) * passed[-1])
    yield from ((False, np.abs(days - point) <= _HALF_WEEK) for point in points)
    yield from ((True, days < points[0]), (True, days > points[-1]))
