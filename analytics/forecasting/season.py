"""A season's forecast: the methods, their hindcasts, the ensemble, the combination and the one to use."""

import re

import numpy as np
import polars as pl

from broodbook.analytics.engine.model import Note
from broodbook.analytics.forecasting.candidates import Candidates, all_methods, forecast_candidates
from broodbook.analytics.forecasting.combination import COMBINATION, add_combination
from broodbook.analytics.forecasting.earlier_seasons import EarlierSeasons, known_before
from broodbook.analytics.forecasting.records import PROBABILITIES, ForecastSettings, RunHistory, SeasonForecast
from broodbook.analytics.forecasting.scoring import Record, common_maape, inverse_square_weights, score_hindcasts
from broodbook.common.wording import name_list
from broodbook.errors import FitError

_FEWEST_TO_WEIGH = 3
_FEWEST_TO_RECOMMEND = 5
_KEY = {"method": pl.String, "age_class": pl.String}
_RANGE = dict.fromkeys(("estimate", "lower", "upper"), pl.Float64)

# By year: its forecasts, and the fish that came back by age class.
_Past = dict[int, tuple[Candidates, dict[str | None, float]]]


def _record(past: _Past, age_class: str | None, years: range) -> Record:
    record: Record = {}
    for year in years:
        if year in past and age_class in past[year][1]:
            found, observed = past[year]
            for method, prediction in found.predictions.get(age_class, {}).items():
                record.setdefault(method, {})[year] = (prediction.fish[0], observed[age_class])
    return record


def _add_ensemble(found: Candidates, past: _Past, years: range) -> list[tuple[str, str | None, float]]:
    """Averages the methods' quantiles, weighted by their hindcasts of `years`. Returns the weights."""
    rows, own_distributions = [], {method.name for method in all_methods() if method.add is not None}
    for age_class, predictions in found.predictions.items():
        members = [method for method in predictions if method in own_distributions]
        if not members:
            continue
        maape, count = common_maape(_record(past, age_class, years), members, _FEWEST_TO_WEIGH)
        weights = inverse_square_weights(maape or dict.fromkeys(members, 1.0))
        fish = np.sum([weight * predictions[method].fish for method, weight in weights.items()], axis=0)
        found.add(age_class, "ensemble", fish, f"weights from {count} hindcasts" if count else "equal weights")
        rows += [(method, age_class, weights.get(method, 0.0)) for method in members]
    return rows


def _hindcast(known: EarlierSeasons, settings: ForecastSettings) -> _Past:
    """Goes back twice the scored span, so that the first scored ensemble has its own hindcasts to be weighted by."""
    span = settings.hindcast_years
    past: _Past = {}
    for year in range(max(known.season - 2 * span, int(known.years[0])), known.season):
        before, after = known.before(year, known.ahead), known.before(year + 1)
        if not (before.has_last_year and after.has_last_year):
            continue
        found = forecast_candidates(before, settings)
        if year >= known.season - span:
            add_combination(found, before, settings)
            if known.ahead == 1:
                _add_ensemble(found, past, range(year - span, year))
        returned = zip((None, *after.age_classes), (after.total[-1], *after.by_age[-1]), strict=True)
        past[year] = found, {age_class: float(fish) for age_class, fish in returned if np.isfinite(fish)}
    return past


def _recommend(found: Candidates, settings: ForecastSettings, ahead: int) -> tuple[str, str]:
    totals = found.predictions[None]
    if settings.method is None:
        return (COMBINATION, totals[COMBINATION].basis) if COMBINATION in totals else ("ensemble", "too few whole runs")
    if settings.method not in totals:
        reasons = [
            note.message
            for note in found.notes
            if re.match(rf"No (\w+ or )?{re.escape(settings.method)} ", note.message)
        ]
        cause = (
            reasons[0]
            if reasons
            else f'There is no "{settings.method}" forecast{" that reaches so far ahead" * (ahead > 1)}.'
        )
        raise FitError(f"{cause} The methods here are {name_list(totals)}. To unpin it: --method default")
    return settings.method, "the method that is pinned for this stock"


def forecast_season(history: RunHistory, season: int, settings: ForecastSettings | None = None) -> SeasonForecast:
    """Forecasts `season` from the years before it. Raises FitError if no method can forecast the whole run."""
    settings = settings or ForecastSettings()
    known = known_before(history, season)
    found = forecast_candidates(known, settings)
    combination_weights = add_combination(found, known, settings)
    if not found.predictions[None]:
        raise FitError(
            f"It has whole runs for {np.isfinite(known.total).sum()} years before {season}, and a forecast needs "
            "at least 4, some of them recent. Load more."
        )
    past = _hindcast(known, settings)
    scored_years = range(season - settings.hindcast_years, season)
    weights = _add_ensemble(found, past, scored_years) if known.ahead == 1 else []
    totals = {method: total for method, total in found.predictions[None].items() if method != "prior_year"}
    recommended, reason = _recommend(found, settings, known.ahead)
    hindcasts = pl.DataFrame(
        [
            (year, method, age_class, *prediction.fish[:3].tolist(), fish)
            for year, (earlier, observed) in past.items()
            if year in scored_years
            for age_class, fish in observed.items()
            for method, prediction in earlier.predictions.get(age_class, {}).items()
        ],
        schema={"year": pl.Int64, **_KEY, **_RANGE, "observed": pl.Float64},
        orient="row",
    )
    tested = len(_record(past, None, scored_years).get(recommended, ()))
    if known.ahead > 1:
        message = (
            f"The last run is of {season - known.ahead}, so the forecast and its hindcasts reach {known.ahead} seasons "
            "ahead."
        )
        found.notes.append(Note("seasons-ahead", "warning", message))
    if tested < min(_FEWEST_TO_RECOMMEND, settings.hindcast_years - known.ahead + 1):
        message = f"The recommended forecast could be tested on only {tested} earlier seasons."
        found.notes.append(Note("few-hindcasts", "warning", message))
    return SeasonForecast(
        season=season,
        forecasts=pl.DataFrame(
            [
                (method, age_class, *prediction.fish[:3].tolist(), prediction.basis)
                for age_class in (None, *known.age_classes)
                for method, prediction in found.predictions.get(age_class, {}).items()
            ],
            schema={**_KEY, **_RANGE, "basis": pl.String},
            orient="row",
        ),
        quantiles=pl.DataFrame(
            {
                "method": [method for method in totals for _ in PROBABILITIES],
                "probability": np.tile(PROBABILITIES, len(totals)),
                "fish": np.concatenate([total.fish[3:] for total in totals.values()]),
            }
        ),
        hindcasts=hindcasts,
        scores=score_hindcasts(hindcasts),
        weights=pl.DataFrame(weights, schema={**_KEY, "weight": pl.Float64}, orient="row"),
        recommended=recommended,
        reason=reason,
        notes=tuple(found.notes),
        combination_weights=combination_weights,
    )
