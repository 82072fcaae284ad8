"""Which years the independent run estimates reach."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

import polars as pl

from broodbook.common.wording import year_list
from broodbook.errors import FitError


def link(indices: pl.DataFrame, runs: pl.DataFrame) -> tuple[list[int], pl.DataFrame, pl.DataFrame]:
    """The years with a scale, then the rows of `indices` (`year, method, term`) inside and outside them."""
    year, method, term = (indices[column].to_list() for column in ("year", "method", "term"))
    years = sorted(linked_years(zip(year, zip(method, term, strict=True), strict=True), runs["year"]))
    if year and set(year) <= set(years):
        return years, indices, indices.clear()
    is_linked = pl.col("year").is_in(years)
    linked = indices.filter(is_linked)
    if linked.is_empty():
        raise FitError(
            f"Nothing sets the scale of the counts: none is from a year with an independent run estimate "
            f"({year_list(years)}). At least one year needs both."
        )
    return years, linked, indices.filter(~is_linked)


def linked_years(observed: Iterable[tuple[int, Hashable]], scaled_years: Iterable[int]) -> set[int]:
    """The years that have a scale, given the (year, project or gear) pair of each observation.

    A scaled year calibrates whatever was observed in it, which scales the other years in which
    that was observed, and so on. In any year not reached, run and scaling factor trade off freely.
    """
    years_of: dict[Hashable, set[int]] = defaultdict(set)
    for year, index in observed:
        years_of[index].add(year)
    linked = set(scaled_years)
    while reached := [index for index, years in years_of.items() if not years.isdisjoint(linked)]:
        linked.update(*(years_of.pop(index) for index in reached))
    return linked
