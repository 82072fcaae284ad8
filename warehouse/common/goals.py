"""Which of a stock's goals hold. A goal with no first or last year has no limit on that side."""

import polars as pl

from broodbook.common.brood_lines import line_of, of_lines


def not_ended(goals: pl.DataFrame, year: int) -> pl.DataFrame:
    """Those that hold in this year or are yet to start, the latest last."""
    return goals.filter(pl.col("last_year").fill_null(year) >= year).sort("first_year")


def in_force(goals: pl.DataFrame, year: int) -> pl.DataFrame:
    """Those that hold in this year for its odd or even line, the latest last."""
    return of_lines(not_ended(goals, year), [line_of(year)]).filter(pl.col("first_year").fill_null(year) <= year)
