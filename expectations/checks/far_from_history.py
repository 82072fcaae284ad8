"""A cell that is far from what was expected, where no lost digit explains it."""

from collections.abc import Iterator, Mapping

import polars as pl

from broodbook.expectations.check import Check, Finding
from broodbook.expectations.plausibility.outliers import report


def find(observations: pl.DataFrame, thresholds: Mapping[str, float]) -> Iterator[Finding]:
    return report(observations, thresholds, "far-from-history", lost_digit=False)


CHECK = Check(
    "A value far from its own history, given what the other sites, ages or stocks did that year.",
    "warning",
    "plausibility",
    find,
    rank=60,
    finds_odd_values=True,
)
