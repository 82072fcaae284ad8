"""What each cell would be expected to hold, judged without that cell. See docs/methods/plausibility.md."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from broodbook.expectations.plausibility.leave_one_out import memories, robust_misses
from broodbook.expectations.plausibility.series import FEWEST_YEARS, KEYS, TAIL_DEGREES, Floats, Panel

# A series by itself, on the log scale.
_USUAL_SCATTER = 0.3  # about its prediction
_LEAST_SPREAD = 0.1  # about its median, so that a flat series does not make every change look huge
_MAD_TO_SD = 1.4826  # the median absolute deviation of a normal curve, to its standard deviation
_ODD_YEARS = 2  # so many of its oddest years count for less
_LONGEST_STRETCH = 100  # years judged at once, since a regression's cost grows with their cube

# Its partner, the series that follows it most closely.
_CLIP_IN_CORRELATION = 2  # standard deviations, so that one slip neither makes nor breaks a correlation
_HIGHEST_CORRELATION = 0.99  # keeps a copy of the series from being trusted without limit
# Among many series some agree by chance, so a correlation loses this many standard errors. A twin is the series' own
# standard error, effort or total.
_DOUBT_OF_TWIN, _DOUBT_OF_OTHER = 0.5, 2.5
_LEAST_CLOSENESS = 0.3  # the correlation that must be left

# Its groups: the stock's other sites, ages, weeks or fisheries, and the same series of other stocks.
_CLIP_IN_GROUP = 3  # standard deviations, so that one slip does not move the year's level
_HIGHEST_MEMBER_CORRELATION, _LEAST_MEMBER_WEIGHT = 0.9, 0.02  # no member decides alone, and none is ignored
_YEARS_FOR_HALF_TRUST = 5  # a correlation over so few shared years is halved
_WEIGHT_OF_USUAL_YEAR = 0.2  # draws the level towards usual where few members have a value
_FREE_SLOPE_VARIANCE, _PROPORTIONAL_SLOPE_VARIANCE = 2, 0.5  # of the slope on the level, about zero and about one
_LOG_PRIOR_OF_PROPORTION = 1  # series of one group usually do move in proportion
_VARIANCE_IN_GROUP, _VARIANCE_OF_LEVEL = 0.2, 0.25  # usual for a member about the level, and the level between years
_PRIOR_YEARS_IN_GROUP = 4  # the weight of that usual variance
_LARGEST_SQUARE = 4  # a larger squared miss adds no more to a member's variance
_ROUNDS = 4  # of reweighting, after which the level hardly moves
_TINY = 1e-9  # keeps a divisor above zero


@dataclass(frozen=True)
class Expected:
    centre: Floats
    spread: Floats


@dataclass(frozen=True)
class _Relation:
    """One way in which a series may follow others: by a known `offset`, and by slopes that `kernel` allows."""

    kernel: Floats
    offset: Floats | float = 0.0
    log_prior: float = 0.0


class Predictor:
    """Predicts a series from its own other years and from the series that move with it."""

    def __init__(self, panel: Panel) -> None:
        self.panel = panel
        self.seen = np.isfinite(panel.scaled)
        self.centred = panel.scaled - np.ma.median(np.ma.masked_invalid(panel.scaled), axis=1).filled(0)[:, None]
        spread = _MAD_TO_SD * np.ma.median(np.ma.masked_invalid(np.abs(self.centred)), axis=1).filled(1)
        self.spread = np.maximum(spread, _LEAST_SPREAD)
        self.standard = np.nan_to_num(self.centred / self.spread[:, None])
        clipped = np.clip(self.standard, -_CLIP_IN_CORRELATION, _CLIP_IN_CORRELATION)
        self.correlation, shared = _correlations(clipped, self.seen)
        self.family = panel.same("stock_id", "quantity", "statistic")
        self.elsewhere = panel.same(*KEYS[1:])
        self.twin = panel.same("stock_id", *KEYS[3:])
        # Fisher's z has a standard error of 1 / sqrt(n - 3).
        doubt = np.where(self.twin, _DOUBT_OF_TWIN, _DOUBT_OF_OTHER) / np.sqrt(np.maximum(shared - 3, 1))
        is_related = (panel.same("stock_id") | self.elsewhere) & (shared >= FEWEST_YEARS)
        self.closeness = np.where(is_related, np.tanh(np.arctanh(self.correlation) - doubt), 0)
        for pairs in (self.closeness, self.family, self.elsewhere, self.twin):
            np.fill_diagonal(pairs, 0)
        fit = np.clip(self.correlation, 0, _HIGHEST_MEMBER_CORRELATION) * shared / (shared + _YEARS_FOR_HALF_TRUST)
        self.weight = fit**2 / (1 - fit**2) + _LEAST_MEMBER_WEIGHT

    def partner(self, row: int) -> int | None:
        closest = int(self.closeness[row].argmax())
        return closest if self.closeness[row, closest] > _LEAST_CLOSENESS else None

    def pooled(self, row: int, group: NDArray[np.bool_], usable: NDArray[np.bool_]) -> Floats:
        """The year's level in a group, in which the series that follow this one count most."""
        weights = self.weight[row, group, None] * usable[group]
        levels = np.clip(self.standard[group], -_CLIP_IN_GROUP, _CLIP_IN_GROUP)
        return np.asarray((weights * levels).sum(0) / (weights.sum(0) + _WEIGHT_OF_USUAL_YEAR))

    def predict(self, row: int, usable: NDArray[np.bool_]) -> Expected:
        """Only `usable` cells inform a prediction; the others are still predicted."""
        centre, spread = np.full((2, len(self.panel.years)), np.nan)
        if usable[row].sum() >= FEWEST_YEARS - 1:
            seen = np.flatnonzero(self.seen[row])
            for at in np.array_split(seen, math.ceil(len(seen) / _LONGEST_STRETCH)):
                centre[at], spread[at] = self._predict_stretch(row, at, usable)
        return Expected(centre, spread)

    def _predict_stretch(self, row: int, at: NDArray[np.intp], usable: NDArray[np.bool_]) -> tuple[Floats, Floats]:
        relations = self._relations(row, at, usable)
        memory = memories(self.panel.years[at])
        is_signed = self.panel.is_signed[row]
        miss, variance = robust_misses(
            np.concatenate([relation.kernel + memory for relation in relations]),
            np.repeat([self.centred[row, at] - relation.offset for relation in relations], len(memory), axis=0),
            np.repeat([relation.log_prior for relation in relations], len(memory)),
            usable[row, at],
            usual_scatter=self.spread[row] if is_signed else _USUAL_SCATTER,
            odd_years=0 if is_signed else _ODD_YEARS,
        )
        centre = self.panel.scaled[row, at] - miss
        counting = 0 if is_signed else self.panel.step[row] * np.exp(-centre)
        return centre, np.sqrt(variance + counting)

    def _relations(self, row: int, at: NDArray[np.intp], usable: NDArray[np.bool_]) -> list[_Relation]:
        """With a free slope on its groups, then on its partner too; or in proportion to one of its groups."""
        groups = [group for group in (self.family[row], self.elsewhere[row]) if group.any()]
        kernel = np.zeros((len(at), len(at)))
        for group in groups:
            level = self.pooled(row, group, usable)[at]
            kernel += _FREE_SLOPE_VARIANCE * np.outer(level, level)
        relations = [_Relation(kernel)]
        if (partner := self.partner(row)) is not None:
            known = usable[partner, at]
            level = self.standard[partner, at] * known
            gain = 1 / (1 - self.correlation[row, partner] ** 2)
            relations.append(_Relation(kernel + gain * np.outer(level, level) + np.diag((gain - 1) * ~known)))
        for group in [] if self.panel.is_signed[row] else groups:
            level, doubt = (values[at] for values in _common_level(self.centred[group], usable[group]))
            kernel = _PROPORTIONAL_SLOPE_VARIANCE * np.outer(level, level) + np.diag(doubt)
            relations.append(_Relation(kernel, level, _LOG_PRIOR_OF_PROPORTION))
        return relations


def _common_level(logs: Floats, usable: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """The year effect of a robust fit of series plus year, and its variance in units of a typical series' own."""
    logs = np.where(usable, logs, 0)
    level, weights = np.zeros(logs.shape[1]), usable / _VARIANCE_IN_GROUP
    for _ in range(_ROUNDS):
        own = (weights * (logs - level)).sum(1, keepdims=True) / (weights.sum(1, keepdims=True) + _TINY)
        doubt = 1 / (weights.sum(0) + 1 / _VARIANCE_OF_LEVEL)
        level = (weights * (logs - own)).sum(0) * doubt
        squares = (logs - own - level) ** 2
        total = (np.minimum(squares + doubt, _LARGEST_SQUARE) * usable).sum(1, keepdims=True)
        years = usable.sum(1, keepdims=True) - 1 + _PRIOR_YEARS_IN_GROUP
        variance = (total + _PRIOR_YEARS_IN_GROUP * _VARIANCE_IN_GROUP) / years
        weights = usable * (TAIL_DEGREES + 1) / (TAIL_DEGREES * variance + squares)
    return level, doubt / np.median(variance)


def _correlations(standard: Floats, seen: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """Each pair's correlation over the years that it shares, and the number of those."""
    present = seen.astype(float)
    shared = present @ present.T
    count, sums = np.maximum(shared, 1), standard @ present.T
    squares = np.maximum(standard**2 @ present.T - sums**2 / count, _TINY)
    correlation = (standard @ standard.T - sums * sums.T / count) / np.sqrt(squares * squares.T)
    return np.clip(correlation, -_HIGHEST_CORRELATION, _HIGHEST_CORRELATION), shared
