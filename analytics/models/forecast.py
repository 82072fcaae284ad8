"""`forecast`: next season's run, and the harvest that it leaves above the goal."""

from typing import Annotated, Literal

import msgspec
import polars as pl

from broodbook.analytics.model import Input, Job, Model, Note, Options, Outcome
from broodbook.analytics.prior_year import PriorYearForecast, forecast_from_prior_year, harvest_outlook

_PROBABILITIES = [percent / 100 for percent in (1, *range(5, 100, 5), 99)]


class ForecastOptions(Options, frozen=True, kw_only=True):
    error_years: Annotated[int, msgspec.Meta(ge=1)] = 7
    sigma_divisor: Literal["n", "n-1"] = "n"


def _outlook(goals: pl.DataFrame, season: int, forecast: PriorYearForecast) -> pl.DataFrame:
    """One row, or none where no goal is in force."""
    is_in_force = pl.lit(season).is_between(
        pl.col("first_year").fill_null(season), pl.col("last_year").fill_null(season)
    )
    goal = goals.filter(is_in_force).drop_nulls("goal_lower").drop("first_year", "last_year")
    if goal.is_empty():
        return goal
    lower, upper = harvest_outlook(forecast.range, goal["goal_lower"].item(), goal["goal_upper"].item())
    return goal.with_columns(year=season, method=pl.lit("prior_year"), lower=float(lower), upper=float(upper))


def _fit(job: Job) -> Outcome:
    runs = job.frames["total_run"]
    years = runs["year"].to_numpy()
    forecast = forecast_from_prior_year(
        years,
        runs["fish"].to_numpy(),
        job.options.error_years,
        is_sample_sd=job.options.sigma_divisor == "n-1",
    )
    season = int(years[-1]) + 1
    outlook = _outlook(job.frames["goal"], season, forecast)
    notes = []
    if outlook.is_empty():
        notes.append(
            Note("no-goal", "info", f"No escapement goal is loaded for {season}, so it has no harvest outlook.")
        )
    if forecast.recent_pairs < job.options.error_years:
        message = f"The range rests on the errors of only {forecast.recent_pairs} years."
        notes.append(Note("short-forecast-record", "warning", message))
    errors = {
        "recent_error": forecast.recent_error,
        "overall_error": forecast.overall_error,
        "log_ratio_sd": forecast.sigma,
    }
    tables = {
        "forecast": pl.DataFrame(
            [
                (season, "prior_year", sum(forecast.range) / 2, *map(float, forecast.range)),
                (season, "p_star", *forecast.quantile([0.5, 0.025, 0.975]).tolist()),
            ],
            schema=["year", "method", "estimate", "lower", "upper"],
            orient="row",
        ),
        "forecast_quantile": pl.DataFrame(
            {
                "year": season,
                "method": "p_star",
                "probability": _PROBABILITIES,
                "fish": forecast.quantile(_PROBABILITIES),
            }
        ),
        "harvest_outlook": outlook,
        "parameter_estimate": pl.DataFrame({"parameter": list(errors), "estimate": list(errors.values())}),
        "diagnostic": pl.DataFrame({"name": ["years", "error_years"], "value": [runs.height, forecast.recent_pairs]}),
    }
    return Outcome(converged=True, tables=tables, notes=tuple(notes))


MODEL = Model(
    description="Next season's run: the prior-year range, the P-star distribution and the harvest outlook.",
    purposes=("forecast",),
    kinds=("site_counts", "production"),
    options=ForecastOptions,
    inputs={
        "total_run": Input("select stock_id, year, fish from history.total_run where source_id = $source"),
        "goal": Input(
            "select stock_id, first_year, last_year, goal_lower, goal_upper, subsistence_need_lower, "
            "subsistence_need_upper from history.goal where source_id = $source",
            fallback_kind="goals",
        ),
    },
    fit=_fit,
)
