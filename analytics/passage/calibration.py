"""Intervals for the missed fish, made as wide as the errors that the site's own seasons show when days are hidden."""

from collections.abc import Iterator

import numpy as np

from broodbook.analytics.passage.timing import FEWEST_DAYS, POWER, Season, Site
from broodbook.analytics.statistics.arrays import Array, Flags, Places

_SEASONS, _DRAWS, _HALF_WEEK = 10, 200, 3
# Until its own trials say otherwise, a site's gaps and ends need these multiples of the model's spread.
_USUAL_WIDENING, _USUAL_TRIALS = {False: 1.3, True: 1.0}, 5
_FARTHEST_SCORE = 4.0
_FEWEST_TO_COMPARE, _WELL_COUNTED, _LEAST_SPREAD = 4, 0.8, 0.1
# Shares of a run below this are all alike.
_TRACE = 0.005
# A share within this many SDs of the usual one is not marked down, and one beyond that is marked down steeply.
_ORDINARY_SCORE, _STEEPNESS = 2.0, 2.5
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
                    drawn = self._draw(row, Season(timing, holed), np.flatnonzero(is_hidden), _DRAWS)
                    lower, median, upper = np.log1p(np.quantile(drawn.sum(axis=0), [0.025, 0.5, 0.975]))
                    miss = np.log1p(truth) - median
                    yield is_end, abs(miss) * _NORMAL_95 / max(upper - median if miss > 0 else median - lower, 1e-9)

    def _draw(self, row: int, season: Season, columns: Places, count: int) -> Array:
        """A run that stops early need not have started early. So a draw of a missed end counts for less where it is
        unusual at this site for such a share of the run to pass on those dates.
        """
        drawn = season.draw(columns.astype(float), count, self._generator)
        whole, log_weights = (season.roots ** (1 / POWER)).sum() + drawn.sum(axis=0), np.zeros(count)
        for is_end in (columns < season.days[0], columns > season.days[-1]):
            if is_end.any() and len(usual := self._usual_odds(row, columns[is_end])) >= _FEWEST_TO_COMPARE:
                spread = max(usual.std(ddof=1) * np.sqrt(1 + 1 / len(usual)), _LEAST_SPREAD)
                scores = (_log_odds(drawn[is_end].sum(axis=0), whole) - usual.mean()) / spread
                beyond = np.maximum(np.abs(scores) - _ORDINARY_SCORE, 0)
                log_weights -= len(usual) / 2 * np.log1p((_STEEPNESS * beyond) ** 2 / (len(usual) - 1))
        cumulative = np.exp(log_weights - log_weights.max()).cumsum()
        return drawn[:, np.searchsorted(cumulative, (np.arange(count) + 0.5) / count * cumulative[-1])]

    def _usual_odds(self, row: int, columns: Places) -> Array:
        """The log odds of passing on these days, in the other seasons that were well counted then and in all."""
        counts, usual = np.delete(self.site.counts, row, axis=0).clip(0), self.site.timing.curve ** (1 / POWER)
        is_kept = np.nansum(counts, axis=1) > 0
        for days in (columns, np.arange(len(usual))):
            is_kept &= np.isfinite(counts[:, days]) @ usual[days] >= _WELL_COUNTED * usual[days].sum()
        return _log_odds(np.nansum(counts[is_kept][:, columns], axis=1), np.nansum(counts[is_kept], axis=1))

    def draw(self, row: int, columns: Places, count: int) -> Array:
        """A season's fish on some days without a count: a row for each of those days, and a column for each draw."""
        season = self.site.season(row)
        drawn = self._draw(row, season, columns, count)
        totals, is_end = drawn.sum(axis=0) + 1e-9, (columns < season.days[0]) | (columns > season.days[-1])
        in_ends = drawn[is_end].sum() / totals.sum()
        widening = in_ends * self._widening[True] + (1 - in_ends) * self._widening[False]
        return np.asarray(drawn * ((totals + 1) / (np.median(totals) + 1)) ** (widening - 1))


def _log_odds(part: Array, whole: Array) -> Array:
    return np.asarray(np.log((part + _TRACE * whole) / (whole - part + _TRACE * whole)))


def _stretches(counts: Array) -> Iterator[tuple[bool, Flags]]:
    """A week at each of three points of the run, and each end up to the nearest of those points."""
    days, passed = np.arange(len(counts)), np.nancumsum(counts.clip(0))
    points = np.searchsorted(passed, np.array([0.3, 0.5, 0.7]) * passed[-1])
    yield from ((False, np.abs(days - point) <= _HALF_WEEK) for point in points)
    yield from ((True, days < points[0]), (True, days > points[-1]))
