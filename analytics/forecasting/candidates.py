"""Every method's forecasts of one season, by age and in total."""

from dataclasses import dataclass, field, replace

import numpy as np

from broodbook.analytics.engine.model import Note
from broodbook.analytics.forecasting import methods
from broodbook.analytics.forecasting.distributions import LogT, quantiles_of_sum
from broodbook.analytics.forecasting.earlier_seasons import MINOR_SHARE, EarlierSeasons
from broodbook.analytics.forecasting.prior_year import PriorYearForecast, forecast_from_prior_year
from broodbook.analytics.forecasting.records import PROBABILITIES, ForecastSettings
from broodbook.analytics.statistics.arrays import Array
from broodbook.errors import FitError


@dataclass(frozen=True)
class Prediction:
    """`fish` holds the estimate, the lower end and the upper end; then, for a total, its quantiles."""

    fish: Array
    basis: str


@dataclass
class Candidates:
    """`predictions` is keyed by age class (None for the whole run), then by method."""

    predictions: dict[str | None, dict[str, Prediction]] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)

    def add(self, age_class: str | None, method: str, fish: Array, basis: str) -> None:
        self.predictions.setdefault(age_class, {})[method] = Prediction(fish, basis)

    def pass_over(self, method: str, reason: str) -> None:
        self.notes.append(Note("forecast-method-unused", "info", f"No {method} forecast of the whole run: {reason}."))


def _total_levels(settings: ForecastSettings) -> Array:
    return np.concatenate([settings.levels, PROBABILITIES])


def _run_per_aged_fish(known: EarlierSeasons, years: int) -> float:
    """Total runs may hold fish that the ages do not, such as ages with no column."""
    aged = known.sum_ages(known.by_age)
    rows = np.flatnonzero((aged > 0) & (known.stated_total > 0))[-years:]
    return float(known.stated_total[rows].sum() / aged[rows].sum()) if len(rows) else 1


def _add_sum_of_ages(
    found: Candidates,
    method: str,
    attempts: list[LogT | str],
    averages: list[LogT | str],
    known: EarlierSeasons,
    settings: ForecastSettings,
) -> None:
    if all(isinstance(attempt, str) for attempt in attempts):
        found.pass_over(method, "; ".join(dict.fromkeys(map(str, attempts))) or "it needs runs by age")
        return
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
    found.add(None, method, ratio * quantiles_of_sum(parts, _total_levels(settings)), basis)


def prior_year(known: EarlierSeasons, settings: ForecastSettings) -> PriorYearForecast:
    has_run = np.isfinite(known.total)
    return forecast_from_prior_year(
        known.years[has_run], known.total[has_run], settings.error_years, is_sample_sd=settings.sigma_divisor == "n-1"
    )


def _add_prior_year(found: Candidates, known: EarlierSeasons, settings: ForecastSettings) -> None:
    if np.isnan(known.total[-1]):
        found.pass_over("prior_year or p_star", f"the run of {known.season - 1} is missing or lacks some ages")
        return
    try:
        prior = prior_year(known, settings)
    except FitError as error:
        found.pass_over("prior_year or p_star", str(error).replace("It", "it", 1).rstrip("."))
        return
    basis = f"the last run, give or take its mean error over {prior.recent_pairs} years"
    found.add(None, "prior_year", np.array([sum(prior.range) / 2, *prior.range]), basis)
    found.add(None, "p_star", prior.quantile(_total_levels(settings)), "lognormal whose mean is the last run")


def forecast_candidates(known: EarlierSeasons, settings: ForecastSettings) -> Candidates:
    found = Candidates({None: {}})
    series = [*known.by_age.T, known.total]
    averages = [methods.recent_average(fish, settings.average_years) for fish in series]
    smoothed = [methods.exponential_smoothing(fish, settings.average_years) for fish in series]
    siblings = [methods.sibling(known, column, settings) for column in range(len(known.age_classes))]
    _add_sum_of_ages(found, "sibling", siblings, averages[:-1], known, settings)
    _add_sum_of_ages(found, "ricker", methods.ricker(known), averages[:-1], known, settings)
    for method, (*ages, total) in (("recent_average", averages), ("exponential_smoothing", smoothed)):
        for age_class, age in zip(known.age_classes, ages, strict=True):
            if isinstance(age, LogT):
                found.add(age_class, method, age.quantile(settings.levels), age.basis)
        if isinstance(total, LogT):
            found.add(None, method, total.quantile(_total_levels(settings)), total.basis)
        else:
            found.pass_over(method, total)
    _add_prior_year(found, known, settings)
    return found
