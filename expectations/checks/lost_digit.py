"""A cell that would fit with its decimal point moved."""

from collections.abc import Iterator, Mapping

import polars as pl

from broodbook.expectations.check import Check, Finding
from broodbook.expectations.plausibility.outliers import report


def find(observations: pl.DataFrame, thresholds: Mapping[str, float]) -> Iterator[Finding]:
    return report(observations, thresholds, "lost-digit", lost_digit=True)


CHECK = Check(
    "A value far from what other years and related series suggest, which would fit with a digit added or removed.",
    "warning",
    "plausibility",
    find,
    rank=30,
    finds_odd_values=True,
)
