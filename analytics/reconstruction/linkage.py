"""Which years the independent run estimates reach."""

from collections import defaultdict
from collections.abc import Hashable, Iterable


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
