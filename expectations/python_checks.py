"""Run the checks that need statistics, each on one source at a time."""

import importlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from broodbook.common.terms import RATIOS
from broodbook.expectations.check import Check
from broodbook.expectations.finding import Finding, crashed
from broodbook.sql.database import Database


def python_checks() -> dict[str, Check]:
    """The checks by id."""
    return {
        path.stem.replace("_", "-"): importlib.import_module(f"broodbook.expectations.checks.{path.stem}").CHECK
        for path in sorted((Path(__file__).parent / "checks").glob("[!_]*.py"))
    }


def run_python_checks(
    database: Database, source_ids: Sequence[str], thresholds: Mapping[str, float]
) -> Iterator[Finding]:
    checks = python_checks()
    for source_id in source_ids:
        observations = database.frame(
            "from core.observation where source_id = $source order by observation_id", source=source_id
        )
        if observations.is_empty():
            continue
        # A table's own ratios follow from its other cells, so they are odd whenever those are.
        figures = observations.filter(~pl.col("quantity").is_in(RATIOS))
        for check_id, check in checks.items():
            try:
                for finding in check.find(observations if check.group == "arithmetic" else figures, thresholds):
                    rank = None if check.group == "revisions" else check.rank
                    yield replace(finding, source_id=source_id, rank=rank)
            except Exception as error:  # whatever breaks a check, it must not read as a pass
                yield replace(crashed(check_id, error), source_id=source_id)
