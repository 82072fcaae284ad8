"""Rows of observations laid out as arrays of series by year."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from broodbook.analytics.state_space.data import Estimates
from broodbook.analytics.statistics.arrays import Array

# A census has no error, but the sampler needs some room to move.
_LEAST_CV = 0.01


def totals(rows: pl.DataFrame, key: str, series: Sequence[object], years: Sequence[int], value: pl.Expr) -> Array:
    """The sum of `value` for each of `series`, which are values of the column `key`, and each year."""
    table, row_of = np.zeros((len(series), len(years))), {name: row for row, name in enumerate(series)}
    for name, year, amount in rows.select(key, "year", amount=value).iter_rows():
        if name in row_of:
            table[row_of[name], year - years[0]] += amount
    return table


def estimates(rows: pl.DataFrame, key: str, series: Sequence[object], years: Sequence[int]) -> Estimates:
    """Eq. 16. Several estimates of one number act as their precision-weighted mean."""
    precision = 1 / pl.col("cv").clip(_LEAST_CV).pow(2).log1p()
    summed = totals(rows, key, series, years, precision)
    weighted = totals(rows, key, series, years, precision * pl.col("fish").log())
    return Estimates(np.divide(weighted, summed, out=np.zeros_like(summed), where=summed > 0), summed)
