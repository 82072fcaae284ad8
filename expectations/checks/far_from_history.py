"""A cell that is far from what was expected, where no lost digit explains it."""

from broodbook.expectations.check import Check
from broodbook.expectations.plausibility.outliers import find_outliers

CHECK = Check(
    "A value far from its own history, given what the other sites, ages or stocks did that year.",
    "warning",
    "plausibility",
    find_outliers,
    rank=60,
    finds_odd_values=True,
)
