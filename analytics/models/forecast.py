"""`forecast`: a season's run by age and in total, the methods' hindcasts, and the harvest that the run allows."""

from dataclasses import replace

import numpy as np
import polars as pl

from broodbook.analytics.engine.left_out import left_out_notes
from broodbook.analytics.engine.lines import line_groups
from broodbook.analytics.engine.model import Job, Model, Note, Outcome
from broodbook.analytics.forecasting import RunHistory, SeasonForecast, brood_lines, forecast_season
from broodbook.analytics.forecasting.candidates import prior_year
from broodbook.analytics.forecasting.earlier_seasons import EarlierSeasons, known_before
from broodbook.analytics.forecasting.harvest_risk import RunDistribution, TabulatedRun, goal_chances, p_star_harvest
from broodbook.analytics.forecasting.inputs import INPUTS, run_history
from broodbook.analytics.forecasting.options import ForecastOptions
from broodbook.analytics.forecasting.prior_year import PriorYearForecast, harvest_outlook
from broodbook.analytics.forecasting.weight import with_weights
from broodbook.common.brood_lines import line_of
from broodbook.common.goals import in_force
from broodbook.common.wording import name_stocks
from broodbook.errors import FitError

_PROBABILITIES = [percent / 100 for percent in (1, *range(5, 100, 5), 99)]


def _next_season(history: RunHistory, last_year: int) -> int:
    """The last return years of a table of finished broods hold only old fish, and are not whole runs."""
    known = known_before(history, last_year + 1)
    whole = known.years[np.isfinite(known.total)]
    return int(whole[-1] if len(whole) else last_year) + 1


def goal_in_force(goals: pl.DataFrame, season: int) -> pl.DataFrame:
    """One row, or none."""
    return in_force(goals, season).drop_nulls("goal_lower").tail(1).drop("first_year", "last_year", "brood_line")


def _prior_year_tables(prior: PriorYearForecast, goal: pl.DataFrame, season: int) -> dict[str, pl.DataFrame]:
    errors = {"recent_error": prior.recent_error, "overall_error": prior.overall_error, "log_ratio_sd": prior.sigma}
    tables = {"parameter_estimate": pl.DataFrame({"parameter": list(errors), "estimate": list(errors.values())})}
    if not goal.is_empty():
        lower, upper = harvest_outlook(prior.range, goal["goal_lower"].item(), goal["goal_upper"].item())
        tables["harvest_outlook"] = goal.with_columns(
            year=season, method=pl.lit("prior_year"), lower=float(lower), upper=float(upper)
        )
    return tables


def _harvest_risks(
    runs: dict[str, RunDistribution], goal: pl.DataFrame, season: int, options: ForecastOptions
) -> pl.DataFrame:
    lower, upper = (None, None) if goal.is_empty() else goal.select("goal_lower", "goal_upper").row(0)
    limit = lower if options.limit is None else options.limit
    if options.p_star is None and options.harvest is None:
        if options.limit is not None:
            raise FitError("A limit needs a risk or a harvest to go with it. Add --p-star or --harvest.")
        return pl.DataFrame()
    if limit is None:
        raise FitError(f"No escapement goal is in force in {season}. Load one, or give a limit with --limit.")
    rows = []
    for method, run in runs.items():
        safe = None if options.p_star is None else p_star_harvest(run, limit, options.p_star)
        for basis, harvest in (("p_star", safe), ("given", options.harvest)):
            if harvest is None:
                continue
            chances = (None, None, None) if lower is None else goal_chances(run, harvest, lower, upper)
            risk = run.chance_under(harvest + limit)
            rows.append((season, method, basis, harvest, limit, risk, lower, upper, *chances))
    figures = ["harvest", "escapement_limit", "risk", "goal_lower", "goal_upper"]
    figures += ["chance_below", "chance_within", "chance_above"]
    schema = {"year": pl.Int32, "method": pl.String, "harvest_basis": pl.String} | dict.fromkeys(figures, pl.Float64)
    return pl.DataFrame(rows, schema=schema, orient="row")


def _hindsight(job: Job, season: int) -> Note:
    """The warehouse holds the figures as they stand now, not as they stood before each season."""
    modelled = []
    for name, what in (("run", "runs"), ("spawners", "escapements")):
        years = job.frames[name].filter("is_fitted", pl.col("year") < season)["year"].unique().sort()
        if len(years):
            modelled.append(f"{len(years)} {what} in {years[0]}–{years[-1]}")
    if modelled:
        message = (
            f"The hindcasts are optimistic: {' and '.join(modelled)} are a model's estimates, "
            "which drew on later years too. Forecasts made at the time had rougher figures."
        )
        return Note("hindcast-uses-estimates", "info", message)
    message = (
        "Hindcasts use this source's figures. If those were revised after their season, the scores are optimistic."
    )
    return Note("hindcast-uses-revisions", "info", message)


def _forecast_tables(forecast: SeasonForecast, runs: dict[str, RunDistribution]) -> dict[str, pl.DataFrame]:
    season = forecast.season
    weight = pl.col("method").replace_strict(forecast.combination_weights, default=None, return_dtype=pl.Float64)
    quantiles = [
        (season, method, probability, fish)
        for method, run in runs.items()
        for probability, fish in zip(_PROBABILITIES, run.quantile(_PROBABILITIES).tolist(), strict=True)
    ]
    return {
        "forecast": forecast.forecasts.with_columns(
            year=season, combination_weight=pl.when(pl.col("age_class").is_null()).then(weight)
        ),
        "forecast_quantile": pl.DataFrame(quantiles, schema=["year", "method", "probability", "fish"], orient="row"),
        "hindcast": forecast.hindcasts,
        "forecast_score": forecast.scores,
        "ensemble_weight": forecast.weights.with_columns(year=season),
        "forecast_choice": pl.DataFrame({"year": season, "method": forecast.recommended, "reason": forecast.reason}),
    }


def _without_years(history: RunHistory, years: tuple[int, ...], last: int) -> RunHistory:
    if last in years:
        raise FitError(f"A forecast starts from the run of {last}, so that year cannot be in leave_out_years.")
    is_kept = ~pl.col("year").is_in(years)
    return replace(
        history,
        run_by_age=history.run_by_age.filter(is_kept),
        total_run=history.total_run.filter(is_kept),
        spawners=history.spawners.filter(is_kept),
    )


def _absent_members(job: Job) -> list[Note]:
    members, with_runs = (
        set(job.frames[name]["member_id"]) if name in job.frames else set() for name in ("members", "members_run")
    )
    if with_runs and (absent := members - with_runs):
        message = (
            f"These members of the group have no runs, and so no forecast of their own in it: {name_stocks(absent)}."
        )
        return [Note("members-without-runs", "warning", message)]
    return []


def _unused_covariates(known: EarlierSeasons) -> list[Note]:
    if unknown := [series.name for series in known.covariates if not series.is_known(known.ahead)]:
        message = (
            f"These covariates are not known for this season, and are not used: {', '.join(unknown)}. Load their "
            "latest values."
        )
        return [Note("covariate-unused", "warning", message)]
    return []


def _fit(job: Job) -> Outcome:
    options, run = job.options, job.frames["run"]
    history = run_history(job.frames, options)
    lines = (
        [group[0] for group in groups if len(group) == 1]
        if (groups := line_groups(job.frames))
        else brood_lines.seen_in(history)
    )
    lines = [] if options.brood_line and len(lines) > 1 else lines
    next_season = brood_lines.next_season(history, lines) if lines else _next_season(history, max(run["year"]))
    season = options.season or next_season
    if lines and line_of(season) not in lines:
        raise FitError(f"It returns only in {lines[0]} years, so it has no run in {season}.")
    seasons = _without_years(history, options.leave_out_years, season - (2 if lines else 1))
    if lines:
        seasons = brood_lines.packed(seasons, season)
        forecast = brood_lines.forecast_line(seasons, season, options)
    else:
        forecast = forecast_season(seasons, season, options)
    known = known_before(seasons, season)
    goal = goal_in_force(job.frames["goal"], season)
    runs: dict[str, RunDistribution] = {
        rows["method"][0]: TabulatedRun(rows["probability"].to_numpy(), rows["fish"].to_numpy())
        for rows in forecast.quantiles.partition_by("method")
    }
    tables, notes = {}, [*forecast.notes, *left_out_notes(options.leave_out_years, run["year"])]
    diagnostics = {"years": int(np.isfinite(known.total).sum())}
    if "p_star" in runs:
        runs["p_star"] = prior = prior_year(known, options)
        tables = _prior_year_tables(prior, goal, season)
        diagnostics["error_years"] = prior.recent_pairs
        if prior.recent_pairs < options.error_years:
            message = f"The prior-year range rests on the errors of only {prior.recent_pairs} years."
            notes.append(Note("short-forecast-record", "warning", message))
    if goal.is_empty():
        message = f"No escapement goal is loaded for {season}, so it has no harvest outlook."
        notes.append(Note("no-goal", "info", message))
    if season < next_season:
        came = history.total_run.filter(year=season)["fish"]
        message = f"{season} is past, and is forecast from the years before it alone."
        notes.append(Note("past-season", "info", message + "".join(f" Its run was {fish:,.0f}." for fish in came)))
    if not forecast.hindcasts.is_empty():
        notes.append(_hindsight(job, season))
    tables |= _forecast_tables(forecast, runs) | {
        "harvest_risk": _harvest_risks(runs, goal, season, options),
        "diagnostic": pl.DataFrame({"name": list(diagnostics), "value": list(diagnostics.values())}),
    }
    if "weights" in job.frames:
        tables["forecast"], weight_notes = with_weights(tables["forecast"], job.frames["weights"], season)
        notes += weight_notes
    notes += _unused_covariates(known) + _absent_members(job)
    for share in job.frames["undated"]["share"] if "undated" in job.frames else []:
        message = (
            f"Its runs and this forecast are of fish of known age, and leave out about {share:.0%} of the fish. Load "
            "total runs to forecast them all."
        )
        notes.append(Note("forecast-lacks-unaged", "warning", message))
    return Outcome(converged=True, tables=tables, notes=tuple(notes))


MODEL = Model(
    description="A season's run by age and in total, with hindcasts, a recommended forecast and harvest risks.",
    purposes=("forecast",),
    kinds=("site_counts", "production"),
    options=ForecastOptions,
    inputs=INPUTS,
    fit=_fit,
    headline="select stock_id, year, method, estimate, lower, upper from results.forecast "
    "where fit_id = $fit_id and age_class is null",
    revision=3,
    is_routine=True,
)
