"""Run every check on some sources, and keep the findings."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from broodbook.common.threads import one_blas_thread
from broodbook.expectations.finding import without_echoes
from broodbook.expectations.limits import read_thresholds
from broodbook.expectations.news import graded, quoting_cells
from broodbook.expectations.own_checks import own_checks, run_own_checks
from broodbook.expectations.python_checks import run_python_checks
from broodbook.expectations.readiness import season_findings
from broodbook.expectations.revisions.findings import REVISION_CHECKS
from broodbook.expectations.sql_checks import CHECKS, run_sql_checks
from broodbook.expectations.suites.validation import SUITES, run_suites
from broodbook.sql import fingerprints
from broodbook.sql.database import Database
from broodbook.sql.files import read_sql_file
from broodbook.sql.stored import refresh_stored

_RESULT = pl.Schema(
    dict.fromkeys(("finding_id", "source_id", "check_id", "severity", "stock_id", "site_id", "message"), pl.String)
    | {"year": pl.Int32, "observation_id": pl.Int64, "oddness": pl.Float64}
)


def _state(database: Database) -> str:
    """Changes when the checks, their thresholds or the views that they read do."""
    chosen = fingerprints.of_rows(database, "select name, value from qa.threshold", "from qa.own_check")
    return fingerprints.of_package() + chosen


def unchecked_sources(database: Database) -> list[str]:
    """Sources whose findings are missing, or came from other checks."""
    return database.column(
        "select source_id from core.source "
        "where source_id not in (select source_id from qa.checked_source where checksum = $state)",
        state=_state(database),
    )


def check_season(database: Database, season: int) -> None:
    """Replace the readiness findings, which are kept so that they can be acknowledged."""
    rows = [{name: getattr(finding, name) for name in _RESULT} for finding in season_findings(database, season)]
    database.replace("qa.season_result", pl.DataFrame(rows, schema=_RESULT).drop("observation_id", "oddness"))


def run_checks(database: Database, source_ids: Sequence[str]) -> None:
    """Replace these sources' findings. No data are changed."""
    if not source_ids:
        return
    refresh_stored(database)
    found = [
        *run_suites(
            database,
            {path.stem: path.read_text(encoding="utf-8") for path in sorted(SUITES.glob("*.json"))},
            source_ids,
            are_bundled=True,
        ),
        *run_sql_checks(database, [read_sql_file(path) for path in sorted(CHECKS.glob("*.sql"))], source_ids),
        *run_own_checks(database, own_checks(database), source_ids),
    ]
    with one_blas_thread():
        found += run_python_checks(database, source_ids, read_thresholds(database))
    placed = [
        replace(f, source_id=s) for f in without_echoes(found) for s in ([f.source_id] if f.source_id else source_ids)
    ]
    placed = quoting_cells(database, graded(database, placed, source_ids))
    results = pl.DataFrame([{name: getattr(finding, name) for name in _RESULT} for finding in placed], schema=_RESULT)
    locations = database.frame(
        "select observation_id, location from history.observation "
        "where observation_id in (select unnest($ids::bigint[]))",
        ids=results["observation_id"].drop_nulls().to_list(),
    )
    results = results.join(locations, on="observation_id", how="left").drop("observation_id").sort(pl.all())
    results = _after_revisions(database, results)
    these, sources = "list_contains($sources, source_id)", list(source_ids)
    # Revisions were found when the source was loaded, and no check finds them again.
    database.replace(
        "qa.check_result",
        results.unique(["source_id", "finding_id"], keep="first"),
        f"{these} and not list_contains($revisions, check_id)",
        sources=sources,
        revisions=list(REVISION_CHECKS),
    )
    checked = pl.DataFrame({"source_id": sources, "checksum": _state(database)})
    database.replace("qa.checked_source", checked, these, sources=sources)


def _after_revisions(database: Database, results: pl.DataFrame) -> pl.DataFrame:
    """One cause, one warning: a revised cell has its warning already, so that it is odd too becomes a note."""
    revised = database.frame(
        "select distinct source_id, location, true as is_revised from qa.check_result "
        "where check_id = 'revision-cell' and severity = 'warning'"
    )
    is_echo = pl.col("is_revised") & pl.col("oddness").is_not_null()
    return (
        results.join(revised, on=["source_id", "location"], how="left", maintain_order="left")
        .with_columns(severity=pl.when(is_echo).then(pl.lit("info")).otherwise("severity"))
        .drop("is_revised")
    )
