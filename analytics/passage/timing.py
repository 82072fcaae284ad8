"""A site's run timing, learnt from all its seasons, and a season's missed days given its counted ones.

A day's count, raised to `POWER`, is the season's size times the site's curve, plus a departure that is like those of
the days beside it. A season may be early or late, and brief or long. Each such timing counts by how well it fits.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular
from scipy.ndimage import gaussian_filter1d

from broodbook.analytics.statistics.arrays import Array

POWER = 1 / 3
FEWEST_DAYS = 3
# Departures are in proportion to the curve, plus this much of its peak.
_TAIL_SCATTER = 0.1
# The days over which a departure fades, and the shares of it that belong to one day alone. Each site takes its best.
_FADING_DAYS, _OWN_SHARES = (1.0, 1.5, 2.0), (0.1, 0.3, 0.55)
# The timings that are tried, in SDs of the shift and of the log stretch.
_SHIFTS, _STRETCHES, _STRETCH_SD = np.linspace(-3.5, 3.5, 29), np.linspace(-2, 2, 5), 0.22
# What is usual at other sites: the SD of the shift over the run's own SD, the SD of log totals, and the scatter.
_USUAL_SHIFT, _USUAL_LN_TOTAL_SD, _USUAL_SCATTER = 0.35, 0.7, 0.25
# A site's figures are drawn towards the usual as if by so many seasons, and a season's scatter by so many days.
_USUAL_SEASONS, _USUAL_DAYS = 3, 5
_TAIL_DEGREES = 6
# Fish come in pulses that the curve takes for a change of timing, so the days' evidence counts for this share.
_TRUST_IN_DAYS = 0.25
_SMOOTHING_DAYS, _FADING_BEYOND_DAYS = 4.0, 12.0
_OWN_WEIGHT = 0.02
_STARTING_ROUNDS, _ALIGNING_ROUNDS, _SEASONS_TO_JUDGE = 6, 2, 8


@dataclass(frozen=True)
class Timing:
    """`curve` has a value for each day of the site's calendar, and a peak near 1. `spread` is the run's SD in days."""

    curve: Array
    centre: float
    spread: float
    shift_sd: float
    stretch_sd: float
    fading_days: float = _FADING_DAYS[1]
    own_share: float = _OWN_SHARES[1]
    scatter: float = _USUAL_SCATTER
    ln_size: float = 0.0
    ln_size_sd: float = np.inf

    @cached_property
    def candidates(self) -> tuple[Array, Array, Array]:
        """Each timing's shift, stretch and log prior weight."""
        shifts, stretches = (axis.ravel() for axis in np.meshgrid(_SHIFTS, _STRETCHES))
        log_prior = _log_t(shifts) - stretches**2 / 2
        return self.shift_sd * shifts, np.exp(self.stretch_sd * stretches), log_prior

    def usual_day(self, days: Array, shift: Array | float, stretch: Array | float) -> Array:
        return np.asarray(self.centre + (days - shift - self.centre) / stretch)

    def curves(self, days: Array) -> Array:
        """A row for each day, and a column for each timing."""
        shifts, stretches, _ = self.candidates
        return np.asarray(
            np.interp(self.usual_day(days[:, None], shifts, stretches), np.arange(len(self.curve)), self.curve)
        )

    def likeness(self, days: Array, others: Array) -> Array:
        """The correlation of the departures of two sets of days."""
        apart = np.abs(days[:, None] - others)
        return np.asarray((1 - self.own_share) * np.exp(-apart / self.fading_days) + self.own_share * (apart == 0))


def _log_t(scores: Array) -> Array:
    return np.asarray(-(_TAIL_DEGREES + 1) / 2 * np.log1p(scores**2 / _TAIL_DEGREES))


def _towards_usual(squares: list[float], usual_sd: float) -> float:
    return float(np.sqrt((sum(squares) + _USUAL_SEASONS * usual_sd**2) / (len(squares) + _USUAL_SEASONS)))


def _spreads(curves: Array) -> Array:
    return np.asarray(curves + _TAIL_SCATTER)


class Season:
    """One season's counted days against each timing. Its size is fitted by generalised least squares."""

    def __init__(self, timing: Timing, counts: Array) -> None:
        self.timing = timing
        self.days = np.flatnonzero(np.isfinite(counts)).astype(float)
        self.roots = np.maximum(counts[np.isfinite(counts)], 0) ** POWER
        curves = timing.curves(self.days)
        spreads = _spreads(curves)
        self._factor = np.linalg.cholesky(timing.likeness(self.days, self.days))
        self._curves, self._roots = np.hsplit(
            self._whiten(np.hstack([curves / spreads, self.roots[:, None] / spreads])), 2
        )
        self._precision = np.square(self._curves).sum(axis=0) + 1e-9
        self.sizes = np.maximum((self._curves * self._roots).sum(axis=0) / self._precision, 1e-9)
        self.own_squares = np.square(self._roots - self.sizes * self._curves).sum(axis=0)
        usual = _USUAL_DAYS * (timing.scatter * self.sizes) ** 2 + 1e-18
        self._squares, self._freedom = self.own_squares + usual, len(self.days) - 1 + _USUAL_DAYS
        self.log_likelihoods = (
            (_USUAL_DAYS * np.log(usual) - self._freedom * np.log(self._squares)) / 2
            - np.log(spreads).sum(axis=0)
            - np.log(np.diag(self._factor)).sum()
            - np.log(self._precision * self.sizes**2) / 2
        )
        odd_size = (np.log(self.sizes) - timing.ln_size) / timing.ln_size_sd
        self.log_weights = timing.candidates[2] + _TRUST_IN_DAYS * self.log_likelihoods + _log_t(odd_size)
        self.weights = np.exp(self.log_weights - self.log_weights.max())
        self.weights /= self.weights.sum()

    def _whiten(self, columns: Array) -> Array:
        return np.asarray(solve_triangular(self._factor, columns, lower=True, check_finite=False))

    @property
    def evidence(self) -> float:
        return float(self.weights @ self.log_likelihoods)

    def draw(self, days: Array, count: int, generator: np.random.Generator) -> Array:
        """Fish on some days that were not counted: a row for each day, and a column for each draw."""
        chosen = np.searchsorted(np.cumsum(self.weights), (np.arange(count) + 0.5) / count)
        scale = np.sqrt(self._squares[chosen] / generator.chisquare(self._freedom, count))
        sizes = np.abs(self.sizes[chosen] + scale * generator.standard_normal(count) / np.sqrt(self._precision[chosen]))
        carried = self._whiten(self.timing.likeness(self.days, days)).T
        left = self.timing.likeness(days, days) - carried @ carried.T
        departures = (carried @ self._roots)[:, chosen] - (carried @ self._curves)[:, chosen] * sizes
        departures += scale * (np.linalg.cholesky(left) @ generator.standard_normal((len(days), count)))
        curves = self.timing.curves(days)
        roots = np.maximum(sizes * curves[:, chosen] + _spreads(curves)[:, chosen] * departures, 0)
        return np.asarray(roots ** (1 / POWER))


class Site:
    """The timing of a site. `counts` has a row for each season and a column for each day, with NaN for no count."""

    def __init__(self, counts: Array) -> None:
        self.counts = counts
        self._rows = np.flatnonzero((np.isfinite(counts).sum(axis=1) >= FEWEST_DAYS) & (np.nansum(counts, axis=1) > 0))
        self._sums, self._weights = np.zeros((2, *counts.shape))
        self._start()
        for _ in range(_ALIGNING_ROUNDS if len(self._rows) > 1 else 0):
            self._align()
        self._choose_likeness()

    def _start(self) -> None:
        """The curve of the seasons as they fell, by turns with their sizes."""
        is_counted = np.isfinite(self.counts[self._rows])
        roots = np.maximum(np.nan_to_num(self.counts[self._rows]), 0) ** POWER
        curve = np.ones(self.counts.shape[1])
        for _ in range(_STARTING_ROUNDS):
            seen = is_counted @ curve
            trust = (seen / seen.max())[:, None] ** 2
            self._sums[self._rows] = trust * roots * (seen / roots.sum(axis=1))[:, None]
            self._weights[self._rows] = trust * is_counted
            curve = self._curve()
            self._sums /= curve.max()
            curve /= curve.max()
        days, fish = np.arange(len(curve)), curve ** (1 / POWER)
        centre = float(np.average(days, weights=fish))
        spread = max(float(np.sqrt(np.average((days - centre) ** 2, weights=fish))), 1.0)
        is_alone = len(self._rows) == 1
        self.timing = Timing(curve, centre, spread, *((0, 0) if is_alone else (_USUAL_SHIFT * spread, _STRETCH_SD)))

    def _curve(self, without: int | None = None) -> Array:
        """Fewer seasons are smoothed more. Beyond the days ever counted, the run is taken to fade."""
        sums, weights = self._sums.sum(axis=0), self._weights.sum(axis=0)
        if without is not None:
            # Where no other season has counts, the season's own still show the curve.
            left_out = 1 - _OWN_WEIGHT
            sums, weights = sums - left_out * self._sums[without], weights - left_out * self._weights[without]
        width = _SMOOTHING_DAYS / len(self._rows) ** 0.3
        sums, weights = (gaussian_filter1d(values, width, mode="constant") for values in (sums, weights))
        is_known = weights > _OWN_WEIGHT / 20 * weights.max() / len(self._rows)
        days = np.arange(len(sums))
        curve = np.interp(days, days[is_known], sums[is_known] / weights[is_known])
        beyond = np.maximum(days[is_known][0] - days, days - days[is_known][-1]).clip(0)
        return np.asarray(curve * np.exp(-beyond / _FADING_BEYOND_DAYS))

    def _align(self) -> None:
        """The curve of the seasons once each is moved to the usual dates."""
        shifts, stretches, _ = self.timing.candidates
        seasons, calendar = {row: self.season(row) for row in self._rows.tolist()}, np.arange(self.counts.shape[1])
        moved, sizes, scatters = [], [], []
        for row, season in seasons.items():
            shift, stretch = (float(season.weights @ values) for values in (shifts, stretches))
            usual = self.timing.usual_day(season.days, shift, stretch)
            seen = np.interp(usual, calendar, self.timing.curve).sum() + 1e-9
            size, trust = season.roots.sum() / seen, min(seen / self.timing.curve.sum(), 1) ** 2
            places = usual.round().astype(int).clip(0, len(calendar) - 1)
            self._sums[row] = trust * np.bincount(places, season.roots / size, len(calendar))
            self._weights[row] = trust * np.bincount(places, minlength=len(calendar))
            moved.append(season.weights @ shifts**2)
            sizes.append(np.log(size))
            scatters.append(np.sqrt(season.weights @ season.own_squares / (len(season.days) - 1)) / size)
        self.timing = replace(
            self.timing,
            curve=self._curve(),
            shift_sd=_towards_usual(moved, _USUAL_SHIFT * self.timing.spread),
            scatter=float(np.median(scatters)) + 1e-3,
            ln_size=float(np.mean(sizes)),
            ln_size_sd=_towards_usual(np.square(sizes - np.mean(sizes)).tolist(), POWER * _USUAL_LN_TOTAL_SD),
        )

    def _choose_likeness(self) -> None:
        """How long departures last is judged on the latest seasons, one setting at a time."""

        def evidence(timing: Timing) -> float:
            return sum(Season(timing, self.counts[row]).evidence for row in self._rows[-_SEASONS_TO_JUDGE:])

        self.timing = max((replace(self.timing, own_share=share) for share in _OWN_SHARES), key=evidence)
        self.timing = max((replace(self.timing, fading_days=days) for days in _FADING_DAYS), key=evidence)

    def season(self, row: int) -> Season:
        """A season against the curve of the others."""
        return Season(replace(self.timing, curve=self._curve(without=row)), self.counts[row])
