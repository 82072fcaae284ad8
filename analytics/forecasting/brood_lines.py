"""A stock that returns only every other year, as pink salmon often do.

Its seasons are packed together, so that "last year" is the last year that had a run, and unpacked in the results.
"""

import re
from dataclasses import replace

import polars as pl

from broodbook.analytics.forecasting.records import RunHistory, SeasonForecast

_FEWEST_RUNS = 4


def line_of(history: RunHistory) -> int | None:
    """1 if every run fell in an odd year, 0 if in an even one, and None for a stock that returns in both."""
    frames = [frame.filter(pl.col("fish") > 0) for frame in (history.total_run, history.run_by_age) if frame.height]
    years = {year for frame in frames for year in frame["year"]}
    ages = set(history.run_by_age["total_age"]) if history.run_by_age.height else set()
    lines = {year % 2 for year in years}
    return lines.pop() if len(lines) == 1 and len(years) >= _FEWEST_RUNS and ages <= {2} else None


def packed(history: RunHistory, season: int) -> RunHistory:
    """The line's years, counted back one by one from `season`. A brood then returns at age 1."""

    def pack(frame: pl.DataFrame) -> pl.DataFrame:
        before = season - pl.col("year")
        return frame.filter(before % 2 == 0).with_columns(year=season - before // 2) if frame.height else frame

    ages = pack(history.run_by_age)
    ages = ages.with_columns(pl.col("total_age") // 2) if ages.height else ages
    return replace(history, run_by_age=ages, total_run=pack(history.total_run), spawners=pack(history.spawners))


def unpacked(forecast: SeasonForecast) -> SeasonForecast:
    season = forecast.season

    def in_words(text: str) -> str:
        return re.sub(r"\b(19|20)\d\d\b", lambda year: str(2 * int(year[0]) - season), text)

    return replace(
        forecast,
        hindcasts=forecast.hindcasts.with_columns(year=2 * pl.col("year") - season),
        notes=tuple(replace(note, message=in_words(note.message)) for note in forecast.notes),
    )
