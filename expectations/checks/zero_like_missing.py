"""Zeros in a series that is never near zero."""

from collections.abc import Iterator, Mapping

import polars as pl

from broodbook.expectations.check import Check
from broodbook.expectations.finding import Finding
from broodbook.expectations.plausibility.patterns import (
    SERIES,
    evidence,
    place,
    runs_of_years,
    some,
    span,
    yearly_values,
)
from broodbook.expectations.series_names import series_name

# Site counts have their own check. Weekly catches and daily counts are zero whenever nobody fishes or nothing passes.
_FISH = (
    "escapement",
    "escapement_at_age",
    "major_escapement",
    "group_escapement",
    "harvest",
    "harvest_at_age",
    "harvest_part",
    "district_catch",
    "district_harvest",
    "group_harvest",
    "recruits",
    "recruits_at_age",
    "major_recruits",
    "total_run",
    "run_at_age",
    "independent_run",
    "alternative_run",
    "run_component",
    "large_fish_run",
    "index_run",
)
_YEAR = [*(name for name in SERIES if name != "age_class"), "year"]
_FEWEST_YEARS = 4


def _is_unreturned() -> pl.Expr:
    """Zeros of a brood table that fall after the last year in which any fish returned. The views read them so too."""
    digits = pl.col("age_class").cast(pl.String).str.extract_groups(r"^(?:(\d)\.)?(\d+)$").struct
    age = (digits[0].cast(pl.Int32) + 1).fill_null(0) + digits[1].cast(pl.Int32)
    returns = pl.when(pl.col("quantity") == "recruits_at_age").then(pl.col("year") + age)
    return (returns > returns.filter(pl.col("value") > 0).max().over("stock_id")).fill_null(False)


def find(observations: pl.DataFrame, thresholds: Mapping[str, float]) -> Iterator[Finding]:
    value = pl.col("value")
    values = yearly_values(observations.filter(pl.col("quantity").is_in(_FISH), value >= 0))
    values = values.filter(~_is_unreturned())
    logs = value.filter(value > 0).log()
    is_far_from_zero = (logs.len() >= _FEWEST_YEARS) & (logs.mean() > thresholds["zero_distance"] * logs.std())
    is_rare = ((value == 0).sum() == 1) | ((value == 0).mean() <= thresholds["zero_routine_share"])
    # A sample often misses a scarce age, so a zero at one age counts only where that age is always common.
    total = pl.col("total")
    is_common = (value / total).filter(value > 0).quantile(0.1, "lower") >= thresholds["zero_age_share"]
    zeros = values.with_columns(total=value.sum().over(_YEAR)).filter(
        value == 0,
        (is_far_from_zero & is_rare).over("series_number"),
        (total == 0) | is_common.over("series_number"),
    )
    for cells in runs_of_years(zeros, "stock_id", "quantity"):
        names = some([series_name(cell) for cell in cells])
        message = (
            f"Zero in {span(cells)}, though other years are far from zero: {names}. "
            "Leave a cell empty if its number is unknown, or its fish have not yet returned."
        )
        yield Finding("zero-like-missing", "warning", message, evidence(cells), **place(cells))


CHECK = Check(
    "A zero stands in a series that is never near zero, so it may mean missing.",
    "warning",
    "plausibility",
    find,
    rank=35,
    finds_odd_values=True,
)
