"""Make a forecast, and read a stored one back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from broodbook.analytics.engine.model import find_model
from broodbook.analytics.engine.runner import lacks_data
from broodbook.assessments.fits import ask
from broodbook.common.progress import Notify, Progress
from broodbook.errors import FitError, InputError
from broodbook.sql.database import Database
from broodbook.storage.lookup import find_stock


@dataclass(frozen=True)
class ForecastDetails:
    """One fit's rows of the `history` views of the same names."""

    recommended_forecast: pl.DataFrame
    hindcast: pl.DataFrame
    forecast_score: pl.DataFrame
    ensemble_weight: pl.DataFrame
    harvest_risk: pl.DataFrame


def forecast(
    database: Database,
    stock: str,
    source: str | None,
    options: Mapping[str, Any],
    is_trial: bool,
    progress: Progress,
    notify: Notify,
) -> pl.DataFrame:
    """Another level of interval is only tried, where it would otherwise change the bounds that the marts show."""
    if options.get("interval", "default") != "default":
        steps = "from results.assessment_step where stock_id = $stock and purpose = 'forecast'"
        is_trial = is_trial or bool(database.rows(steps, stock=find_stock(database, stock)))
    attempt = ask(database, "forecast", stock, source, options, is_trial, progress, notify)
    if attempt.reason or attempt.fit_id is None:
        if attempt.reason == lacks_data(find_model("forecast")):
            raise FitError(
                f"{attempt.stock_id} cannot be forecast, as it has no runs by year{f' in {source}' if source else ''}. "
                "Load its runs, "
                "its escapements with harvests, or a brood table by age. If it has only counts, fit its reconstruction "
                "first."
            )
        raise FitError(f"{attempt.stock_id} cannot be forecast from {attempt.source_id}. {attempt.reason}")
    return read_forecast(database, attempt.fit_id)


def read_forecast(database: Database, fit_id: int) -> pl.DataFrame:
    return database.frame(
        """
        with whole_run as (
            select method, choice.reason is not null as is_recommended,
                outlook.lower as harvest_lower, outlook.upper as harvest_upper,
                outlook.goal_lower, outlook.goal_upper, subsistence_need_lower, subsistence_need_upper,
                safe.harvest as p_star_harvest, safe.escapement_limit,
                given.harvest as given_harvest, given.chance_below, given.chance_within, given.chance_above
            from results.forecast
            left join results.forecast_choice as choice using (fit_id, method)
            left join results.harvest_outlook as outlook using (fit_id, method)
            left join (from results.harvest_risk where harvest_basis = 'p_star') as safe using (fit_id, method)
            left join (from results.harvest_risk where harvest_basis = 'given') as given using (fit_id, method)
            where fit_id = $fit_id and age_class is null
        )
        select source_id, stock_id, fit_id, year, forecast.method, age_class, estimate, lower, upper,
            coalesce(is_recommended, false) as is_recommended, whole_run.* exclude (method, is_recommended), basis,
            interval_level, combination_weight, kilograms
        from history.forecast as forecast
        left join whole_run on forecast.method = whole_run.method and age_class is null
        where fit_id = $fit_id
        order by forecast.method <> 'prior_year', forecast.method, age_class nulls first
        """,
        fit_id=fit_id,
    )


def read_details(database: Database, fit_id: int) -> ForecastDetails:
    frames = {
        view: database.frame(f"from history.{view} where fit_id = $fit_id order by all", fit_id=fit_id)
        for view in ForecastDetails.__annotations__
    }
    if frames["recommended_forecast"].is_empty():
        raise InputError(f'Fit {fit_id} is not a forecast. List the fits with: broodbook sql "from results.fit"')
    return ForecastDetails(**frames)
