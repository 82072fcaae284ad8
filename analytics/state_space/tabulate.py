"""Rows of observations laid out as arrays of series by year."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from broodbook.analytics.engine.model import Note
from broodbook.analytics.state_space.data import Estimates
from broodbook.analytics.statistics.arrays import Array

# A census has no error, but the sampler needs some room to move.
_LEAST_CV = 0.01
IS_COUNT = pl.col("quantity") == "site_count"
IS_SURVEY = IS_COUNT & pl.col("is_survey")
LN_VARIANCE = pl.col("cv").clip(_LEAST_CV).pow(2).log1p()


def totals(rows: pl.DataFrame, key: str, series: Sequence[object], years: Sequence[int], value: pl.Expr) -> Array:
    """The sum of `value` for each of `series`, which are values of the column `key`, and each year."""
    table, row_of = np.zeros((len(series), len(years))), {name: row for row, name in enumerate(series)}
    for name, year, amount in rows.select(key, "year", amount=value).iter_rows():
        if name in row_of:
            table[row_of[name], year - years[0]] += amount
    return table


def estimates(rows: pl.DataFrame, key: str, series: Sequence[object], years: Sequence[int]) -> Estimates:
    """Eq. 16. Several estimates of one number act as their precision-weighted mean."""
    precision = 1 / LN_VARIANCE
    summed = totals(rows, key, series, years, precision)
    weighted = totals(rows, key, series, years, precision * pl.col("fish").log())
    return Estimates(np.divide(weighted, summed, out=np.zeros_like(summed), where=summed > 0), summed)


def with_variance(rows: pl.DataFrame, series: Sequence[str], years: Sequence[int]) -> tuple[Array, Array, Array]:
    """ln fish, 1 where there is a figure, and its variance. That is zero for a survey that came with no CV."""
    seen = estimates(rows, "series", series, years)
    is_known = totals(rows.filter(pl.col("has_cv") | ~IS_SURVEY), "series", series, years, pl.col("fish")) > 0
    variance = np.divide(1, seen.precision, out=np.zeros_like(seen.precision), where=is_known)
    return seen.ln_fish, (seen.precision > 0).astype(float), variance


def with_cvs(rows: pl.DataFrame, default: pl.Expr, notes: list[Note]) -> pl.DataFrame:
    lacking = rows.filter(pl.col("cv").is_null() & (pl.col("quantity") != "site_count")).with_columns(cv=default)
    for stock_id, quantity, cv, count in lacking.group_by("stock_id", "quantity", "cv").len().sort(pl.all()).rows():
        message = f"{count} values of {quantity} have no CV, so {cv:g} was used. Load CVs, or set default_cv."
        notes.append(Note("assumed-cv", "info", message, stock_id))
    return rows.with_columns(pl.col("cv").fill_null(default))
