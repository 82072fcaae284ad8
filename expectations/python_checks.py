"""Run the checks that need statistics, each on one source at a time."""

import importlib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from broodbook.common.brood_lines import LINES, of_lines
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
    searches = {check.find: name for name, check in checks.items() if check.finds_odd_values}
    for source_id in source_ids:
        observations = database.frame(
            "from core.observation where source_id = $source order by observation_id", source=source_id
        )
        if observations.is_empty():
            continue
        # A table's own ratios follow from its other cells, so they are odd whenever those are.
        figures = observations.filter(~pl.col("quantity").is_in(RATIOS))
        lines = _by_line(figures, database.frame("from staging.brood_line where source_id = $id", id=source_id))
        batches = [batch for rows in lines for batch in _batches(rows)]
        jobs = [(name, observations) for name, check in checks.items() if check.group == "arithmetic"]
        others = {name: check for name, check in checks.items() if check.group != "arithmetic"}
        jobs += [(name, rows) for rows in lines for name, check in others.items() if not check.finds_odd_values]
        jobs += [(name, batch) for batch in batches for name in searches.values()]
        for check_id, rows in jobs:
            try:
                for finding in checks[check_id].find(rows, thresholds):
                    check = checks.get(finding.check_id, checks[check_id])
                    rank = None if check.group == "revisions" else check.rank
                    oddness = (finding.oddness or _USUAL_ODDNESS) if check.finds_odd_values else None
                    yield replace(finding, source_id=source_id, rank=rank, oddness=oddness)
            except Exception as error:  # whatever breaks a check, it must not read as a pass
                yield replace(crashed(check_id, error), source_id=source_id)


def _by_line(figures: pl.DataFrame, lines: pl.DataFrame) -> list[pl.DataFrame]:
    """The stocks without brood lines, and then each line of the others. A line with no fish has no rows."""
    parts = [figures.join(lines, on="stock_id", how="anti", maintain_order="left")]
    for line in LINES:
        own = figures.join(lines.filter(brood_line=line), on="stock_id", how="semi", maintain_order="left")
        parts.append(of_lines(own.drop_nulls("year"), [line]))
    return [rows for rows in parts if not rows.is_empty()]


def _batches(figures: pl.DataFrame) -> list[pl.DataFrame]:
    """Whole stocks, a few hundred series at a time. Each series is compared with every other of its batch."""
    series = figures.group_by("stock_id", maintain_order=True).agg(size=pl.struct(KEYS).n_unique())
    if not (total := int(series["size"].sum())):
        return []
    size = total / math.ceil(total / _SERIES_IN_A_BATCH)
    batches = series.select("stock_id", batch=(pl.col("size").cum_sum() - pl.col("size") / 2) // size)
    return figures.join(batches, on="stock_id", maintain_order="left").partition_by("batch", include_key=False)
