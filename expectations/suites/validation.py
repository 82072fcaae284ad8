"""Run Great Expectations suites on the loaded observations.

A suite's `meta.rows` is the condition that picks its rows. An expectation's `meta` may give its `check_id`, the
`advice` that follows the offending value in a finding, and `once_for`, a column whose each value is reported once
for a stock.
"""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import polars as pl

from broodbook.common.wording import figure
from broodbook.expectations.finding import Finding, crashed
from broodbook.expectations.reading import select
from broodbook.expectations.suites.screening import plainly_pass
from broodbook.sql.database import Database

SUITES = Path(__file__).parent
SEVERITY = {"critical": "error", "warning": "warning", "info": "info"}

# pandas takes NaN for a blank, and every range check passes a blank. `is_finite` and `stock_values` show both.
_ROWS = """
    select
        observation.*,
        stock.species,
        isfinite(value) as is_finite,
        count(value) over (partition by source_id, stock_id) as stock_values,
        case when listed.sites is not null then site_id = stock.river or list_contains(listed.sites, site_id) end
            as is_known_site
    from history.observation as observation
    left join core.stock as stock using (stock_id)
    left join (
        select river, list(distinct target) as sites from core.alias where kind = 'site' group by river
    ) as listed using (river)
"""
_PLACE = ("source_id", "stock_id", "site_id", "year", "observation_id")


def run_suites(
    database: Database, suites: Mapping[str, str], source_ids: Sequence[str], *, are_bundled: bool = False
) -> Iterator[Finding]:
    """`suites` has each suite's JSON by its name.

    A bundled suite is known to be well formed, so it is run only if it may find something. A user's own is always run.
    """
    every_row = select(database, _ROWS, source_ids)
    start = cache(_start)
    for name, text in suites.items():
        try:
            definition = json.loads(text)
            expectations = definition["expectations"]
            rows = _pick(database, every_row, (definition.get("meta") or {}).get("rows", "true"), source_ids)
            if are_bundled and plainly_pass(expectations, rows):
                continue
            new_suite, batches = start()
            suite = new_suite(name=name, expectations=expectations)
            if not expectations or len(suite.expectations) != len(expectations):
                raise ValueError("it has no expectations, or one that is unknown or repeated")
            if rows.is_empty():
                continue
            batch = batches.get_batch({"dataframe": rows.to_pandas()})
            report = batch.validate(
                suite, result_format={"result_format": "COMPLETE", "return_unexpected_index_query": False}
            )
            for result in report.results:
                yield from _findings(name, result, rows)
        except Exception as error:  # whatever breaks a suite, it must not read as a pass
            yield crashed(name, error)


def _start() -> tuple[Any, Any]:
    """Great Expectations' class of suites, and the definition that makes a batch of a frame."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx  # slow to import, so only when there is something to validate
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("warehouse").add_dataframe_asset("observations")
    return gx.ExpectationSuite, asset.add_batch_definition_whole_dataframe("rows")


def _pick(database: Database, rows: pl.DataFrame, condition: str, source_ids: Sequence[str]) -> pl.DataFrame:
    database.connection.register("suite_rows", rows)
    try:
        return select(database, f"select * from suite_rows where (\n{condition}\n)", source_ids).sort("observation_id")
    finally:
        database.connection.unregister("suite_rows")


def _findings(suite: str, result: Any, rows: pl.DataFrame) -> Iterator[Finding]:
    if result.success:
        return
    expectation = result.expectation_config
    meta = expectation.meta or {}
    check_id = meta.get("check_id", suite)
    settings = ", ".join(f"{name} {value}" for name, value in expectation.kwargs.items() if name != "batch_id")
    advice = meta.get("advice") or f"It fails {expectation.type} ({settings})."
    # A crashed expectation keeps its own severity, so it is told apart by having no result.
    if not result.result:
        causes = [info.get("exception_message") for info in result.exception_info.values() if hasattr(info, "get")]
        yield crashed(check_id, next(filter(None, causes), expectation.type))
        return
    severity = SEVERITY[expectation.severity.value]
    # Expectations that share an id must not share findings, or one's acknowledgement would accept the other's.
    rule = "" if "check_id" in meta else f" {expectation.type} {settings}"
    positions = result.result.get("unexpected_index_list")
    if not positions:
        observed = result.result.get("observed_value")
        yield Finding(check_id, severity, f"Found {observed}. {advice}", f"{observed}{rule}")
    elif column := meta.get("once_for"):
        for row in rows[positions].unique(["source_id", "stock_id", column], keep="first").iter_rows(named=True):
            message = f'{column.partition("_")[0].capitalize()} "{row[column]}": {advice}'
            place = {name: row[name] for name in _PLACE if name == column or name not in ("site_id", "year")}
            yield Finding(check_id, severity, message, f"{row[column]}{rule}", rank=None, **place)
    else:
        for row in rows[positions].iter_rows(named=True):
            shown = figure(row["value"])
            message, evidence = f"{row['item']} is {shown}. {advice}", f"{row['item']} {shown}{rule}"
            yield Finding(check_id, severity, message, evidence, **{name: row[name] for name in _PLACE})
