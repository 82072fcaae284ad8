"""Run SQL checks. A check is a query for the offending rows, and its file's name is its id.

It returns `source_id`, `stock_id`, `message` and `evidence` (the values behind the finding), and may
return `site_id`, `year`, `observation_id`, `covers`, and a `severity` in place of the one in its header.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

import duckdb

from broodbook.expectations.finding import DEFAULT_RANK, SEVERITIES, Finding, crashed
from broodbook.sql.database import Database
from broodbook.sql.files import read_sql_file

CHECKS = Path(__file__).parent / "checks"


def run_sql_checks(database: Database, paths: Sequence[Path], source_ids: Sequence[str]) -> Iterator[Finding]:
    for path in paths:
        try:
            check = read_sql_file(path)
            rows = database.frame(
                f"select * from (\n{check.query}\n) where list_contains($sources, source_id)",
                sources=list(source_ids),
            )
            rank = None if check.fields.get("Group") == "revisions" else int(check.fields.get("Rank", DEFAULT_RANK))
            for row in rows.iter_rows(named=True):
                row.setdefault("severity", check.fields.get("Severity"))
                row["covers"] = tuple(row.get("covers") or ())
                finding = Finding(check_id=path.stem, rank=rank, **row)
                if finding.severity not in SEVERITIES or finding.message is None:
                    raise ValueError(f"it needs a message, and a severity of {', '.join(SEVERITIES)}")
                yield finding
        except (duckdb.Error, TypeError, ValueError) as error:
            yield crashed(path.stem, error)
