"""A whole run from forecasts of its ages."""

from dataclasses import replace

import numpy as np

from broodbook.analytics.engine.model import Note
from broodbook.analytics.forecasting.candidates import Candidates, total_levels
from broodbook.analytics.forecasting.distributions import LogT, quantiles_of_sum
from broodbook.analytics.forecasting.earlier_seasons import MINOR_SHARE, EarlierSeasons
from broodbook.analytics.forecasting.methods.average import recent_average
from broodbook.analytics.forecasting.records import ForecastSettings


def _run_per_aged_fish(known: EarlierSeasons, years: int) -> float:
    """Total runs may hold fish that the ages do not, such as ages with no column."""
    aged = known.sum_ages(known.by_age)
    rows = np.flatnonzero((aged > 0) & (known.stated_total > 0))[-years:]
    return float(known.stated_total[rows].sum() / aged[rows].sum()) if len(rows) else 1


def add_sum_of_ages(
    found: Candidates,
    method: str,
    attempts: list[LogT | str],
    known: EarlierSeasons,
    settings: ForecastSettings,
) -> None:
    if all(isinstance(attempt, str) for attempt in attempts):
        found.pass_over(method, "; ".join(dict.fromkeys(map(str, attempts))) or "it needs runs by age")
        return
    averages = [recent_average(fish, settings.average_years) for fish in known.by_age.T]
    parts, fallbacks, left_out = [], [], {}
    for age_class, share, attempt, average in zip(known.age_classes, known.shares, attempts, averages, strict=True):
        if isinstance(attempt, LogT):
            part = attempt
        elif isinstance(average, LogT):
            part = replace(average, basis=f"{average.basis} ({attempt})")
            fallbacks.append(f"{age_class} ({attempt})")
        else:
            left_out[age_class] = share
            continue
        parts.append(part)
        found.add(age_class, method, part.quantile(settings.levels), part.basis)
    if fallbacks:
        message = f"The {method} forecast uses the recent average for age {', '.join(fallbacks)}."
        found.notes.append(Note(f"{method}-fallback", "info", message))
    if sum(left_out.values()) >= MINOR_SHARE:
        found.pass_over(method, f"too few recent years of age {', '.join(left_out)}")
        return
    ratio = _run_per_aged_fish(known, settings.average_years)
    basis = "sum of the ages" + (f" but {', '.join(left_out)}" if left_out else "")
    if abs(ratio - 1) >= MINOR_SHARE:
        basis += f", times {ratio:.3g}"
        message = f"Recent total runs are {ratio:.3g} times the sum of their ages, so the {method} total is scaled too."
        found.notes.append(Note("ages-differ-from-run", "warning", message))
    found.add(None, method, ratio * quantiles_of_sum(parts, total_levels(settings)), basis)
