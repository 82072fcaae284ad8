"""A cell that would fit with its decimal point moved."""

from broodbook.expectations.check import Check
from broodbook.expectations.plausibility.outliers import find_outliers

CHECK = Check(
    "A value far from what other years and related series suggest, which would fit with a digit added or removed.",
    "warning",
    "plausibility",
    find_outliers,
    rank=30,
    finds_odd_values=True,
)
