"""Run the checks that need statistics, each on one source at a time."""

import importlib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from broodbook.common.terms import RATIOS
from broodbook.expectations.check import Check
from broodbook.expectations.finding import Finding, crashed
from broodbook.expectations.plausibility.series import KEYS
from broodbook.sql.database import Database

_SERIES_IN_A_BATCH = 300
_USUAL_ODDNESS = 3.0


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
        jobs = [
            (name, observations if c.group == "arithmetic" else figures)
            for name, c in checks.items()
            if not c.finds_odd_values
        ]
        jobs += [
            (name, batch) for batch in _batches(figures) for name, check in checks.items() if check.finds_odd_values
        ]
        for check_id, rows in jobs:
            check = checks[check_id]
            try:
                for finding in check.find(rows, thresholds):
                    rank = None if check.group == "revisions" else check.rank
                    oddness = (finding.oddness or _USUAL_ODDNESS) if check.finds_odd_values else None
                    yield replace(finding, source_id=source_id, rank=rank, oddness=oddness)
            except Exception as error:  # whatever breaks a check, it must not read as a pass
                yield replace(crashed(check_id, error), source_id=source_id)


def _batches(figures: pl.DataFrame) -> list[pl.DataFrame]:
    """Whole stocks, a few hundred series at a time. Each series is compared with every other of its batch."""
    series = figures.group_by("stock_id", maintain_order=True).agg(size=pl.struct(KEYS).n_unique())
    if not (total := int(series["size"].sum())):
        return []
    size = total / math.ceil(total / _SERIES_IN_A_BATCH)
    batches = series.select("stock_id", batch=(pl.col("size").cum_sum() - pl.col("size") / 2) // size)
    return figures.join(batches, on="stock_id", maintain_order="left").partition_by("batch", include_key=False)
