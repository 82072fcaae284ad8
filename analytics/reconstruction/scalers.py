"""Scalers that change over time: their comparison with constant ones, and the search for a project that needs one."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy.special import chdtrc, stdtr

from broodbook.analytics.engine.model import Note
from broodbook.analytics.reconstruction.estimates import Diagnostic, Estimates, Estimator, sound_fit
from broodbook.analytics.reconstruction.extras import CHANGE, DRIFT
from broodbook.analytics.reconstruction.observations import Observations
from broodbook.analytics.reconstruction.sensitivity import Case
from broodbook.analytics.statistics.arrays import Array
from broodbook.common.wording import count, year_list
from broodbook.errors import FitError

_FEWEST_BESIDE_A_BREAK = 2
_FEWEST_FOR_DRIFT = 5

# A shift is flagged if it has this many counts on each side, is at least this large, and chance would give it
# this rarely anywhere among the river's projects and years.
_FEWEST_BESIDE_A_SHIFT = 4
_SMALLEST_SHIFT = 1.5
_CHANCE = 0.05
_MOST_SHIFTS = 4
# Shifts are a warning only if allowing for them moves some year's run by this much.
_NOTABLE_MOVE = 0.02


@dataclass(frozen=True)
class _Shift:
    """From `year`, a project's counts are `ratio` times as large for the same escapement."""

    chance: float
    project: str
    year: int
    ratio: float


def require_counts(observations: Observations) -> None:
    """Refuse a break or a drift that has too few counts to show it."""
    for project in sorted({*observations.breaks, *observations.drifting}):
        years = observations.counts.filter(project=project)["year"]
        has = f'"{project}" has fitted counts in {year_list(years) or "no year"}'
        if (first := observations.breaks.get(project)) is None:
            if len(years) < _FEWEST_FOR_DRIFT:
                raise FitError(f"A drift needs {_FEWEST_FOR_DRIFT} counts, and {has}. Take it out of scaler_drift.")
        elif min((years < first).sum(), (years >= first).sum()) < _FEWEST_BESIDE_A_BREAK:
            raise FitError(
                f"A break in {first} needs {_FEWEST_BESIDE_A_BREAK} counts before it and as many from then on, and "
                f"{has}. Choose another year, or take it out of scaler_breaks."
            )


def constant_cases(observations: Observations) -> list[Case]:
    """The constant model, as a sensitivity case of a fit whose scalers change."""
    if not (observations.breaks or observations.drifting):
        return []
    constant = replace(observations, breaks={}, drifting=())
    return [Case("constant_scalers", "constant scalers", observations.years[-1], lambda: constant)]


def compare_with_constant(
    observations: Observations, estimator: Estimator, base: Estimates
) -> tuple[list[Diagnostic], list[Note]]:
    """The likelihood-ratio test, the change in AIC, and how the latest run moves."""
    cases = constant_cases(observations)
    if not cases or (constant := sound_fit(estimator, cases[0].observations())) is None:
        return [], []
    added = base.parameters.filter(pl.col("parameter").str.strip_prefix("ln_").is_in([CHANGE, DRIFT])).height
    ratio = 2 * (constant.negative_log_likelihood - base.negative_log_likelihood)
    chance, aic_change = float(chdtrc(added, max(ratio, 0))), 2 * added - ratio
    figures = {"likelihood_ratio": ratio, "added_parameters": added, "p_value": chance, "aic_change": aic_change}
    is_better = aic_change < 0
    message = (
        f"The changing scalers fit {'better' if is_better else 'no better'} than constant ones: AIC changes by "
        f"{aic_change:+.1f} (likelihood ratio {ratio:.1f} for {count(added, 'parameter')}, P = {chance:.2g}). "
        f"They move {_latest_move(constant, base)}."
    )
    note = Note("reconstruction-scalers-compared", "info" if is_better else "warning", message)
    return [("scalers", None, name, value) for name, value in figures.items()], [note]


def find_shifts(
    observations: Observations, estimator: Estimator, base: Estimates
) -> tuple[list[Diagnostic], list[Note]]:
    """Flag the projects whose residuals shift.

    One project's shift shows, reversed, in the others' residuals. So the clearest is fitted before the next is sought.
    """
    shifts: list[_Shift] = []
    fit = base
    while len(shifts) < _MOST_SHIFTS and (shift := _clearest_shift(fit, observations)):
        observations = replace(observations, breaks={**observations.breaks, shift.project: shift.year})
        if (refit := sound_fit(estimator, observations)) is None:
            break
        change = refit.parameters.filter(pl.col("parameter").str.ends_with(CHANGE), term=shift.project)
        parameter, estimate = change.select("parameter", "estimate").row(0)
        shifts.append(replace(shift, ratio=1 / estimate if parameter == CHANGE else float(np.exp(-estimate))))
        fit = refit
    if not shifts:
        return [], []
    before, after = base.by_year("total_run"), fit.by_year("total_run")
    move = max(abs(after[year] / before[year] - 1) for year in before.keys() & after.keys())
    named = "; ".join(f'"{s.project}" counts {s.ratio:.2g} times its earlier share from {s.year}' for s in shifts)
    breaks = ", ".join(f'"{project}" = {year}' for project, year in observations.breaks.items())
    message = (
        f"Against the other data, {named}. Allowing for that moves {_latest_move(base, fit)}, and some year's run by "
        f"{move:.0%}. If the project or its fish changed then, set scaler_breaks = {{ {breaks} }}."
    )
    rows: list[Diagnostic] = [("scalers", s.project, "shift_year", s.year) for s in shifts]
    rows += [("scalers", s.project, "shift_ratio", s.ratio) for s in shifts]
    return rows, [Note("reconstruction-scaler-shift", "warning" if move >= _NOTABLE_MOVE else "info", message)]


def _latest_move(before: Estimates, after: Estimates) -> str:
    old, new = before.by_year("total_run"), after.by_year("total_run")
    year = max(old.keys() & new.keys())
    return f"the run of {year} from {old[year]:,.0f} to {new[year]:,.0f} ({new[year] / old[year] - 1:+.1%})"


def _clearest_shift(fit: Estimates, observations: Observations) -> _Shift | None:
    counts = fit.fitted_values.drop_nulls(["site_id", "residual"]).sort("term", "year")
    project, year, residual = (counts[column].to_numpy() for column in ("term", "year", "residual"))
    candidates = [
        shift
        for name in sorted(set(project) - {*observations.breaks, *observations.drifting})
        for shift in _shifts(name, year[project == name], residual[project == name])
    ]
    large = [shift for shift in candidates if max(shift.ratio, 1 / shift.ratio) >= _SMALLEST_SHIFT]
    best = min(large, key=lambda shift: shift.chance, default=None)
    return best if best and best.chance * len(candidates) < _CHANCE else None


def _shifts(project: str, year: Array, residual: Array) -> list[_Shift]:
    """A t test at each possible year, with the error widened for residuals that follow one another."""
    size = len(residual)
    first = np.arange(_FEWEST_BESIDE_A_SHIFT, size - _FEWEST_BESIDE_A_SHIFT + 1)
    if not len(first):
        return []
    is_late = np.arange(size) >= first[:, None]
    early, late = ~is_late @ residual / first, is_late @ residual / (size - first)
    left = residual - np.where(is_late, late[:, None], early[:, None])
    squares = np.maximum((left**2).sum(axis=1), np.finfo(float).eps)
    correlation = np.maximum((left[:, 1:] * left[:, :-1]).sum(axis=1) / squares, 0)
    variance = squares / (size - 2) * (1 / first + 1 / (size - first)) * (1 + correlation) / (1 - correlation)
    chance = 2 * stdtr(size - 2, -np.abs(late - early) / np.sqrt(variance))
    return [
        _Shift(float(p), project, int(when), float(ratio))
        for p, when, ratio in zip(chance, year[first], np.exp(late - early), strict=True)
    ]
