"""The risk method of Bernard et al. (2009): a lower bound from escapements alone.

Action is taken when escapement is below the bound for some years running. It is needless if the stock has not declined,
and a decline is missed if no action is taken.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from broodbook.analytics.spawner_recruit.errors import whiten
from broodbook.analytics.statistics.arrays import Array
from broodbook.common.wording import year_list
from broodbook.errors import FitError

_FEWEST_YEARS, _ADVISED_YEARS = 5, 10
_PHIS = np.linspace(-0.98, 0.98, 197)
_SIGNIFICANT = 1.96
_RUNS = 200_000
_CANDIDATES = 100


@dataclass(frozen=True)
class RiskModel:
    """`all_below` is the chance that every year of a run lies below a log escapement, if there is no decline."""

    mean: float
    spread: float
    drop: float
    all_below: Callable[[Array], Array]
    description: str
    cautions: list[str]

    def risks(self, bounds: Array) -> dict[str, Array]:
        logs = np.log(np.maximum(bounds, 1e-300))
        return {
            "needless_action": self.all_below(logs),
            "missed_decline": 1 - self.all_below(logs - np.log1p(-self.drop)),
        }

    def balanced_bound(self) -> float:
        """Where the two risks are equal. If they both vanish over a stretch, it is the middle of that."""
        from scipy.optimize import brentq  # slow to import, and few goals need it

        def crossing(margin: float) -> float:
            def excess(log: float) -> float:
                risks = self.risks(np.exp([log]))
                return float(risks["needless_action"][0] - risks["missed_decline"][0]) + margin

            reach = 30 * self.spread - np.log1p(-self.drop)
            return float(brentq(excess, self.mean - reach, min(self.mean + reach, 700)))

        return float(np.round(np.exp((crossing(1e-12) + crossing(-1e-12)) / 2)))

    def candidate_bounds(self) -> Array:
        """Round steps up to well past the usual escapement."""
        highest = np.exp(self.mean + self.spread)
        return np.asarray(float(f"{highest / _CANDIDATES:.1g}") * np.arange(1, _CANDIDATES + 1))


def fit_risk_model(years: Array, times: Array, fish: Array, running: int, drop: float, seed: int) -> RiskModel:
    """`times` number the years, or the generations of a line, and may have gaps."""
    if (fish <= 0).any():
        raise FitError(
            "The risk method takes logarithms, and the escapement is zero in "
            f"{year_list(years[fish <= 0].astype(int))}. "
            "Leave those years out with leave_out_years, or use the percentile method."
        )
    count, logs = len(fish), np.log(fish)
    if count < _FEWEST_YEARS or np.ptp(logs) == 0:
        raise FitError(
            f"The risk method needs {_FEWEST_YEARS} escapements that are not all the same, and it has {count}."
        )
    cautions = [f"There are only {count} escapements, so the risks are rough."] if count < _ADVISED_YEARS else []
    centred, is_pair = logs - logs.mean(), np.diff(times) == 1
    pairs = int(is_pair.sum())
    correlation = float((centred[1:] * centred[:-1])[is_pair].sum() / (pairs + 1) / centred.var())
    if pairs >= _FEWEST_YEARS and abs(correlation + 1 / count) * np.sqrt(pairs) > _SIGNIFICANT:
        mean, phi, sigma = _ar1(times, logs)
        highest = np.sort(mean + _highest_of_runs(phi, sigma * np.sqrt(1 + 1 / count), count - 2, running, seed))

        def all_below(log_bounds: Array) -> Array:
            return np.asarray(np.searchsorted(highest, log_bounds) / _RUNS)

        how, spread = f"AR(1) errors, as successive years are correlated (φ is {phi:.2f})", sigma / np.sqrt(1 - phi**2)
    else:
        mean, spread, how = float(logs.mean()), float(logs.std(ddof=1)), "independent errors"

        def all_below(log_bounds: Array) -> Array:
            return np.asarray(stdtr(count - 1, (log_bounds - mean) / (spread * np.sqrt(1 + 1 / count))) ** running)

    description = (
        f"The {count} escapements have a geometric mean of {np.exp(mean):,.0f}, with {how}. The bound has equal "
        "chances "
        f"of needless action after {running} years running below it, and of missing a drop of {100 * drop:g}%."
    )
    return RiskModel(mean, spread, drop, all_below, description, cautions)


def _ar1(times: Array, logs: Array) -> tuple[float, float, float]:
    """The mean, φ and σ of greatest likelihood."""
    columns, log_determinants = whiten("ar1", _PHIS, times, np.column_stack([logs, np.ones_like(logs)]))
    values, ones = columns[..., 0], columns[..., 1]
    means = (values * ones).sum(axis=1) / (ones**2).sum(axis=1)
    variances = ((values - means[:, None] * ones) ** 2).mean(axis=1)
    best = np.argmin(len(logs) * np.log(variances) + log_determinants)
    return float(means[best]), float(_PHIS[best]), float(np.sqrt(variances[best]))


def _highest_of_runs(phi: float, scale: float, freedom: int, running: int, seed: int) -> Array:
    """The highest of each run of years in one long series, whose start is thrown away."""
    from scipy.signal import lfilter

    series = lfilter([1], [1, -phi], scale * np.random.default_rng(seed).standard_t(freedom, _RUNS + running + 999))[
        1000:
    ]
    return np.asarray(np.lib.stride_tricks.sliding_window_view(series, running).max(axis=1))
