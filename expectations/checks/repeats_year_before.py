"""Cells and rows that equal the year before, where chance is an unlikely cause."""

import math
from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from broodbook.common.wording import figure
from broodbook.expectations.check import Check
from broodbook.expectations.finding import Finding
from broodbook.expectations.plausibility.patterns import (
    Cell,
    evidence,
    place,
    runs_of_years,
    some,
    span,
    yearly_values,
)
from broodbook.expectations.series_names import series_name

# Codes and decisions stay the same until someone changes them.
_STANDING = (
    "gear_code",
    "age_source_code",
    "district_member",
    "escapement_goal",
    "goal_last_year",
    "goal_s_msy",
    "subsistence_need",
    "index_threshold",
)
# A row is a year of one quantity, or a year's cells on one line of a file.
_ROWS = (("stock_id", "year", "quantity"), ("stock_id", "year", "file_id", "row_number"))
_ROUTINE_REPEATS = 3
# A normal distribution's density at its centre is this over its median absolute deviation.
_CENTRAL_DENSITY = 0.269


def find(observations: pl.DataFrame, thresholds: Mapping[str, float]) -> Iterator[Finding]:
    values = yearly_values(observations.filter(~pl.col("quantity").is_in(_STANDING)))
    repeats = _unlikely_repeats(values, thresholds)
    for cells in runs_of_years(repeats, "stock_id", "repeated"):
        yield _finding(cells, "warning", "Check that it was not copied from the year before.")
    if values["value"].ne_missing(values["reported_value"]).any():
        is_corrected = pl.col("value").ne_missing(pl.col("reported_value"))
        reported = values.with_columns(value="reported_value", is_corrected=is_corrected)
        corrected = _unlikely_repeats(reported, thresholds).filter("is_corrected")
        for cells in runs_of_years(corrected, "stock_id", "repeated"):
            yield _finding(cells, "info", "That is as reported; a correction has replaced it.")


def _finding(cells: Sequence[Cell], severity: str, advice: str) -> Finding:
    shown = some([f"{series_name(cell)} {figure(cell['value'])}" for cell in cells])
    message = f"{span(cells)} repeats {cells[0]['year_before']}: {shown}. {advice}"
    return Finding(
        "repeats-year-before", severity, message, evidence(cells), has_witness=len(cells) > 1, **place(cells)
    )


def _unlikely_repeats(values: pl.DataFrame, thresholds: Mapping[str, float]) -> pl.DataFrame:
    pairs = _pairs(values, thresholds["repeat_routine_share"])
    # Among a season's days some will match by chance, so most must.
    is_daily = pl.col("day").is_not_null()
    is_unlikely = (pl.col("log_chance") < math.log(thresholds["repeat_cell_chance"])) & ~is_daily
    for row in _ROWS:
        repeats = pl.col("is_repeat").sum()
        # Any k of a row's n cells might have matched: the binomial coefficient allows for that.
        order = pl.col("is_repeat").cum_sum()
        log_ways = ((pl.len() - order + 1) / order).log()
        log_chance = (pl.col("log_chance") + log_ways).filter("is_repeat").sum()
        is_enough = repeats > pl.when(is_daily.any()).then(pl.len() / 2).otherwise(1).clip(lower_bound=1)
        is_unlikely |= (is_enough & (log_chance < math.log(thresholds["repeat_row_chance"]))).over(row)
    unlikely = pairs.filter(pl.col("is_repeat").any().over("stock_id", "year")).filter("is_repeat", is_unlikely)
    # Consecutive years have one cause only if the same series repeat in each.
    return unlikely.with_columns(
        repeated=pl.col("series_number").cast(pl.String).str.join(" ").over("stock_id", "year")
    )


def _pairs(values: pl.DataFrame, routine_share: float) -> pl.DataFrame:
    """Each value beside the one before it, with the chance that the two would be equal.

    The chance is the step that the series is rounded to, over the size of its usual change from year to year.
    """
    value, before, is_repeat = pl.col("value"), pl.col("before"), pl.col("is_repeat")
    pairs = (
        values.with_columns(before=value.shift().over("series_number"), year_before=pl.col("year").shift())
        .filter(value != 0, before != 0)
        .with_columns(is_repeat=value == before)
        .filter(
            ((is_repeat.sum() < _ROUTINE_REPEATS) | (is_repeat.mean() < routine_share)).over("series_number"),
        )
        .with_columns(step=_rounding_step(value), change=pl.when(~is_repeat).then((value - before).abs()))
    )
    relative = (2 * pl.col("change") / (value.abs() + before.abs())).median().over("series_number")
    # A series too short to show its usual change is taken to move by a fifth.
    usual_change = pl.min_horizontal(
        pl.col("change").median().over("series_number"), relative.fill_null(0.2) * value.abs()
    )
    # A very round number in a precise series is a guess, and guesses recur.
    step = pl.max_horizontal(pl.col("step").median().over("series_number"), pl.col("step") / 10)
    return pairs.with_columns(log_chance=(_CENTRAL_DENSITY * step / usual_change).clip(upper_bound=1).log())


def _rounding_step(value: pl.Expr) -> pl.Expr:
    """The largest power of ten that divides the value."""
    steps = [10.0**power for power in range(6, -6, -1)]
    divides = [pl.when(((value / s).round() * s - value).abs() <= 1e-11 * value.abs()).then(s) for s in steps]
    return pl.coalesce(*divides, 1e-6)


CHECK = Check(
    "A cell or a row equals the year before, and chance is an unlikely cause.",
    "warning",
    "plausibility",
    find,
    rank=20,
    finds_odd_values=True,
)
