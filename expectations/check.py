"""What a check is."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import polars as pl

from broodbook.expectations.finding import DEFAULT_RANK, Finding

__all__ = ["GROUPS", "Check", "Finding"]

GROUPS = ("validity", "arithmetic", "plausibility", "revisions", "readiness")


@dataclass(frozen=True)
class Check:
    """A check in Python. Its id is its module's name, with hyphens.

    `find` takes one source's rows of `core.observation` and the thresholds; the runner fills in each finding's
    `source_id`. A warning is dropped when a finding of lower `rank` covers all its cells. A check that
    `finds_odd_values` warns only of new seasons, and its other findings are notes. Such checks may share a `find`,
    which runs once and names the check in each finding.
    """

    description: str
    severity: str
    group: str
    find: Callable[[pl.DataFrame, Mapping[str, float]], Iterable[Finding]]
    rank: int = DEFAULT_RANK
    finds_odd_values: bool = False
