"""Run SQL checks. A check is a query for the offending rows, and its file's name is its id.

It returns `source_id`, `stock_id` and `message`. It may return `evidence` (the values behind the finding; else the
message stands for them), `site_id`, `year`, `observation_id`, `covers`, and a `severity` in place of its header's.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

import duckdb
import polars as pl

from broodbook.expectations.finding import DEFAULT_RANK, SEVERITIES, Finding, crashed
from broodbook.expectations.reading import select
from broodbook.sql.database import Database
from broodbook.sql.files import SqlFile
from broodbook.sql.side_by_side import side_by_side

CHECKS = Path(__file__).parent / "checks"

_NEEDED = ("source_id", "stock_id", "message")
_COLUMNS = pl.Schema(
    dict.fromkeys((*_NEEDED, "evidence", "site_id", "severity"), pl.String)
    | {"year": pl.Int32, "observation_id": pl.Int64, "covers": pl.List(pl.Int64)}
)


def run_sql_checks(
    database: Database, checks: Sequence[SqlFile], source_ids: Sequence[str], *, are_ranked: bool = True
) -> Iterator[Finding]:
    def run(own: Database, place: int) -> list[Finding]:
        return list(_findings(own, checks[place], source_ids, are_ranked))

    for findings in side_by_side(database, range(len(checks)), run).values():
        yield from findings


def _findings(database: Database, check: SqlFile, source_ids: Sequence[str], are_ranked: bool) -> Iterator[Finding]:
    try:
        is_ranked = are_ranked and check.fields.get("Group") != "revisions"
        rank = int(check.fields.get("Rank", DEFAULT_RANK)) if is_ranked else None
        for row in _offending_rows(database, check, source_ids).iter_rows(named=True):
            row.setdefault("severity", check.fields.get("Severity"))
            row.setdefault("evidence", row["message"])
            row["covers"] = tuple(row.get("covers") or ())
            if row["severity"] not in SEVERITIES or row["message"] is None:
                raise ValueError(f"each row needs a message, and a severity of {', '.join(SEVERITIES)}")
            yield Finding(check_id=check.path.stem, rank=rank, **row)
    except (duckdb.Error, pl.exceptions.PolarsError, ValueError) as error:
        yield crashed(check.path.stem, error)


def _offending_rows(database: Database, check: SqlFile, source_ids: Sequence[str]) -> pl.DataFrame:
    rows = select(database, check.query, source_ids)
    if lacking := [name for name in _NEEDED if name not in rows.columns]:
        raise ValueError(f"it must return {', '.join(lacking)}")
    if unknown := [name for name in rows.columns if name not in _COLUMNS]:
        raise ValueError(f"it returns {', '.join(unknown)}, but a finding has only {', '.join(_COLUMNS)}")
    if "severity" not in rows.columns and check.fields.get("Severity") not in SEVERITIES:
        raise ValueError('its opening comment needs a line "-- Severity: error." (or warning, or info)')
    return rows.cast({name: _COLUMNS[name] for name in rows.columns})
