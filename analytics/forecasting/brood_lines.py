"""One line of a stock whose fish all return at age 2, as pink salmon do.

Its seasons are packed together, so that "last year" is the parents' year, and unpacked in the results.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import polars as pl

from broodbook.analytics.forecasting.records import ForecastSettings, RunHistory, SeasonForecast
from broodbook.analytics.forecasting.season import forecast_season
from broodbook.common.brood_lines import dated_again, line_of
from broodbook.errors import FitError

_FEWEST_RUNS = 4


def seen_in(history: RunHistory) -> list[str]:
    """The one line of a stock whose runs all fell in odd years, or all in even ones. Other stocks have none."""
    years = _run_years(history)
    ages = set(history.run_by_age["total_age"]) if history.run_by_age.height else set()
    lines = {line_of(year) for year in years}
    return list(lines) if len(lines) == 1 and len(years) >= _FEWEST_RUNS and ages <= {2} else []


def next_season(history: RunHistory, lines: Sequence[str]) -> int:
    """The first season after the last run whose parents' run is known."""
    years = {year for year in _run_years(history) if line_of(year) in lines}
    last = max(years, default=0)
    return last + 1 if last - 1 in years else last + 2


def _run_years(history: RunHistory) -> set[int]:
    frames = [frame.filter(pl.col("fish") > 0) for frame in (history.total_run, history.run_by_age) if frame.height]
    return {year for frame in frames for year in frame["year"]}


def packed(history: RunHistory, season: int) -> RunHistory:
    """The line's years, counted back one by one from `season`. A brood then returns at age 1."""

    def pack(frame: pl.DataFrame) -> pl.DataFrame:
        before = season - pl.col("year")
        return frame.filter(before % 2 == 0).with_columns(year=season - before // 2) if frame.height else frame

    ages = pack(history.run_by_age)
    ages = ages.with_columns(pl.col("total_age") // 2) if ages.height else ages
    others = {
        name: pack(getattr(history, name))
        for name in ("total_run", "spawners", "neighbours", "spawner_share", "covariates")
    }
    return replace(
        history, run_by_age=ages, members=tuple(packed(member, season) for member in history.members), **others
    )


def forecast_line(history: RunHistory, season: int, settings: ForecastSettings) -> SeasonForecast:
    """The forecast from a packed history, with the true years put back."""
    in_words = partial(dated_again, anchor=season)
    try:
        forecast = forecast_season(history, season, settings)
    except FitError as error:
        raise FitError(f"{line_of(season).capitalize()} years: {in_words(str(error))}") from error
    return replace(
        forecast,
        forecasts=forecast.forecasts.with_columns(pl.col("basis").map_elements(in_words, pl.String)),
        hindcasts=forecast.hindcasts.with_columns(year=2 * pl.col("year") - season),
        notes=tuple(replace(note, message=in_words(note.message)) for note in forecast.notes),
    )
