"""What each cell would be expected to hold, judged without that cell. See docs/methods/plausibility.md."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from broodbook.expectations.plausibility.leave_one_out import memories, robust_misses
from broodbook.expectations.plausibility.series import FEWEST_YEARS, KEYS, TAIL_DEGREES, Floats, Panel

# On the log scale: a series about its prediction, a series about its group's level, and that level between years.
_USUAL_SCATTER, _USUAL_VARIANCE_IN_GROUP, _VARIANCE_OF_LEVEL = 0.3, 0.2, 0.25
# A regression's cost grows with the cube of its years, so a longer series is judged in stretches.
_LONGEST_STRETCH = 100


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
        spread = 1.4826 * np.ma.median(np.ma.masked_invalid(np.abs(self.centred)), axis=1).filled(1)
        self.spread = np.maximum(spread, 0.1)
        self.standard = np.nan_to_num(self.centred / self.spread[:, None])
        self.correlation, shared = _correlations(np.clip(self.standard, -2, 2), self.seen)
        stock = panel.same("stock_id")
        self.family = panel.same("stock_id", "quantity", "statistic")
        self.elsewhere = panel.same(*KEYS[1:])
        self.twin = panel.same("stock_id", *KEYS[3:])
        # Among many series some agree by chance, so a correlation is discounted: least for a series' own
        # standard error, effort or total.
        doubt = np.where(self.twin, 0.5, 2.5) / np.sqrt(np.maximum(shared - 3, 0.1))
        sure = np.tanh(np.arctanh(np.clip(self.correlation, -0.99, 0.99)) - doubt)
        self.closeness = np.where((stock | self.elsewhere) & (shared >= FEWEST_YEARS), sure, 0)
        for pairs in (self.closeness, self.family, self.elsewhere, self.twin):
            np.fill_diagonal(pairs, 0)
        fit = np.clip(self.correlation, 0, 0.9) * shared / (shared + 5)
        self.weight = fit**2 / (1 - fit**2) + 0.02

    def partners(self, row: int) -> list[int]:
        return [int(k) for k in np.argsort(-self.closeness[row], kind="stable")[:2] if self.closeness[row, k] > 0.3]

    def pooled(self, row: int, group: NDArray[np.bool_], usable: NDArray[np.bool_]) -> Floats:
        """The year's level in a group of series, drawn towards usual where few of them have a value."""
        members = np.flatnonzero(group)
        weights = self.weight[row, members, None] * usable[members]
        return np.asarray((weights * np.clip(self.standard[members], -3, 3)).sum(0) / (weights.sum(0) + 0.2))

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
        memory = memories(tuple(self.panel.years.tolist()))[:, at[:, None], at]
        is_signed = self.panel.is_signed[row]
        miss, variance = robust_misses(
            np.concatenate([relation.kernel + memory for relation in relations]),
            np.repeat([self.centred[row, at] - relation.offset for relation in relations], len(memory), axis=0),
            np.repeat([relation.log_prior for relation in relations], len(memory)),
            usable[row, at],
            usual_scatter=self.spread[row] if is_signed else _USUAL_SCATTER,
            odd_years=0 if is_signed else 2,
        )
        centre = self.panel.scaled[row, at] - miss
        counting = 0 if is_signed else self.panel.step[row] * np.exp(-centre)
        return centre, np.sqrt(variance + counting)

    def _relations(self, row: int, at: NDArray[np.intp], usable: NDArray[np.bool_]) -> list[_Relation]:
        """With a free slope on its groups, then on each partner too; or in proportion to one of its groups."""
        groups = [group for group in (self.family[row], self.elsewhere[row]) if group.any()]
        kernel = np.zeros((len(at), len(at)))
        for group in groups:
            level = self.pooled(row, group, usable)[at]
            kernel += 2 * np.outer(level, level)
        relations = [_Relation(kernel)]
        for partner in self.partners(row):
            known = usable[partner, at]
            level = self.standard[partner, at] * known
            gain = 1 / (1 - min(self.correlation[row, partner], 0.99) ** 2)
            kernel = kernel + gain * np.outer(level, level) + np.diag((gain - 1) * ~known)
            relations.append(_Relation(kernel))
        for group in [] if self.panel.is_signed[row] else groups:
            level, doubt = (values[at] for values in _common_level(self.centred[group], usable[group]))
            relations.append(_Relation(np.outer(level, level) / 2 + np.diag(doubt), level, log_prior=1))
        return relations


def _common_level(logs: Floats, usable: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """The year effect of a robust fit of series plus year, and its variance in units of a typical series' own."""
    logs = np.where(usable, logs, 0)
    level, weights = np.zeros(logs.shape[1]), usable / _USUAL_VARIANCE_IN_GROUP
    for _ in range(4):
        own = (weights * (logs - level)).sum(1, keepdims=True) / (weights.sum(1, keepdims=True) + 1e-9)
        doubt = 1 / (weights.sum(0) + 1 / _VARIANCE_OF_LEVEL)
        level = (weights * (logs - own)).sum(0) * doubt
        squares = (logs - own - level) ** 2
        total = (np.minimum(squares + doubt, 4) * usable).sum(1, keepdims=True) + 4 * _USUAL_VARIANCE_IN_GROUP
        variance = total / (usable.sum(1, keepdims=True) + 3)
        weights = usable * (TAIL_DEGREES + 1) / (TAIL_DEGREES * variance + squares)
    return level, doubt / np.median(variance)


def _correlations(standard: Floats, seen: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """Each pair's correlation over the years that it shares, and the number of those."""
    present = seen.astype(float)
    shared = present @ present.T
    count, sums = np.maximum(shared, 1), standard @ present.T
    squares = np.maximum(standard**2 @ present.T - sums**2 / count, 1e-9)
    return (standard @ standard.T - sums * sums.T / count) / np.sqrt(squares * squares.T), shared
