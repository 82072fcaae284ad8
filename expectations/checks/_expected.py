"""What each cell would be expected to hold, judged without that cell. docs/plausibility.md describes the method."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from broodbook.expectations.checks._series import FEWEST_YEARS, KEYS, Floats, Panel

# A short series borrows this scatter on the log scale, with the weight of this many years.
_PRIOR_SCATTER, _PRIOR_YEARS = 0.3, 2.0


@dataclass(frozen=True)
class Expected:
    centre: Floats
    spread: Floats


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
        at = np.flatnonzero(self.seen[row])
        centre, spread = np.full((2, len(self.panel.years)), np.nan)
        if usable[row].sum() < FEWEST_YEARS - 1:
            return Expected(centre, spread)
        pooled = np.zeros((len(at), len(at)))
        for group in (self.family[row], self.elsewhere[row]):
            if group.any():
                level = self.pooled(row, group, usable)[at]
                pooled += 2 * np.outer(level, level)
        related, kernel = [pooled], pooled
        for partner in self.partners(row):
            known = usable[partner, at]
            level = self.standard[partner, at] * known
            gain = 1 / (1 - min(self.correlation[row, partner], 0.99) ** 2)
            kernel = kernel + gain * np.outer(level, level) + np.diag((gain - 1) * ~known)
            related.append(kernel)
        noise = np.diag(np.where(usable[row, at], 1.0, 1e6))
        memory = _memories(tuple(self.panel.years.tolist()))[:, at[:, None], at]
        kernels = (np.array(related)[:, None] + memory + noise).reshape(-1, len(at), len(at))
        is_signed = self.panel.is_signed[row]
        prior = self.spread[row] if is_signed else _PRIOR_SCATTER
        miss, variance = _leave_one_out(kernels, self.centred[row, at], usable[row, at], prior)
        centre[at] = self.panel.scaled[row, at] - miss
        counting = 0 if is_signed else 2 * self.panel.step[row] * np.exp(-centre[at])
        spread[at] = np.sqrt(variance + counting)
        return Expected(centre, spread)


def _correlations(standard: Floats, seen: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """Each pair's correlation over the years that it shares, and the number of those."""
    present = seen.astype(float)
    shared = present @ present.T
    count, sums = np.maximum(shared, 1), standard @ present.T
    squares = np.maximum(standard**2 @ present.T - sums**2 / count, 1e-9)
    return (standard @ standard.T - sums * sums.T / count) / np.sqrt(squares * squares.T), shared


@lru_cache(maxsize=4)
def _memories(years: tuple[int, ...]) -> Floats:
    """How years may resemble one another: not at all, by slow or fast drift, or in cycles of 2, 4 or 5 years."""
    lag = np.abs(np.subtract.outer(years, years))
    drift = 0.9**lag
    cycles = [drift / 2 + 4 * 0.98**lag * (lag % period == 0) for period in (2, 4, 5)]
    return np.array([0 * drift, drift, 12 * drift, *cycles]) + 20


def _leave_one_out(kernels: Floats, y: Floats, usable: NDArray[np.bool_], prior: float) -> tuple[Floats, Floats]:
    """Each value's miss and its variance, averaged over Gaussian-process models by their fit to the other values."""
    precision = np.linalg.inv(kernels)
    diagonal = np.diagonal(precision, axis1=1, axis2=2)
    pull = precision @ y
    miss = pull / diagonal
    count = usable.sum() - usable + _PRIOR_YEARS
    squares = np.maximum((pull @ y)[:, None] - pull * miss, 0) + _PRIOR_YEARS * prior**2
    evidence = -(np.linalg.slogdet(kernels)[1][:, None] + np.log(diagonal) + count * np.log(squares)) / 2
    weights = np.exp(evidence - evidence.max(0))
    weights /= weights.sum(0)
    mean = (weights * miss).sum(0)
    variance = (1 / diagonal - np.where(usable, 0, 1e6 - 1)) * squares / (count - 2)
    return mean, (weights * (variance + (miss - mean) ** 2)).sum(0)
