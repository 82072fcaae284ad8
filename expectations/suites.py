"""Run Great Expectations suites on the loaded observations.

A suite's `meta.rows` is the condition that picks its rows of `history.observation`. Each expectation's
`meta` gives its `check_id`, and the `advice` that follows the offending value in a finding.
"""

import json
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from broodbook.expectations.finding import Finding, crashed
from broodbook.sql.database import Database

SUITES = Path(__file__).parent / "suites"

_SEVERITY = {"critical": "error", "warning": "warning", "info": "info"}


def run_suites(database: Database, paths: Sequence[Path], source_ids: Sequence[str]) -> Iterator[Finding]:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx  # slow to import, so only when there is something to validate
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("warehouse").add_dataframe_asset("observations")
    batches = asset.add_batch_definition_whole_dataframe("rows")
    for path in paths:
        try:
            definition = json.loads(path.read_text(encoding="utf-8-sig"))
            suite = gx.ExpectationSuite(**definition)
            rows = database.frame(
                "select * from history.observation "
                f"where list_contains($sources, source_id) and ({definition['meta']['rows']}) order by observation_id",
                sources=list(source_ids),
            )
            if rows.is_empty():
                continue
            batch = batches.get_batch({"dataframe": rows.to_pandas()})
            report = batch.validate(
                suite, result_format={"result_format": "COMPLETE", "return_unexpected_index_query": False}
            )
            for result in report.results:
                yield from _findings(result, rows)
        except Exception as error:  # whatever breaks a suite, it must not read as a pass
            yield crashed(path.stem, error)


def _findings(result: Any, rows: pl.DataFrame) -> Iterator[Finding]:
    if result.success:
        return
    expectation = result.expectation_config
    check_id, advice = expectation.meta["check_id"], expectation.meta["advice"]
    # A crashed expectation keeps its own severity, so it is told apart by having no result.
    if not result.result:
        causes = [info.get("exception_message") for info in result.exception_info.values() if hasattr(info, "get")]
        yield crashed(check_id, next(filter(None, causes), expectation.type))
        return
    severity = _SEVERITY[expectation.severity.value]
    positions = result.result.get("unexpected_index_list")
    if not positions:
        yield Finding(check_id, severity, advice, str(result.result.get("observed_value")))
        return
    for row in rows[positions].iter_rows(named=True):
        shown = "blank" if row["value"] is None else f"{row['value']:,.10g}"
        yield Finding(
            check_id,
            severity,
            f"{row['item']} is {shown}. {advice}",
            f"{row['item']} {shown}",
            *(row[name] for name in ("source_id", "stock_id", "site_id", "year", "observation_id")),
        )
