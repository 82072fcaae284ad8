"""The checks that a user has added to a warehouse."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from broodbook.expectations.finding import Finding
from broodbook.expectations.sql_checks import run_sql_checks
from broodbook.expectations.suites.validation import run_suites
from broodbook.sql.database import Database
from broodbook.sql.files import parse_sql_file


def own_checks(database: Database) -> list[tuple[Path, str]]:
    """Each one's file name, whose stem is its id, and its text."""
    rows = database.rows("select name, file_name, definition from qa.own_check order by name")
    return [(Path(name + Path(file_name).suffix.lower()), text) for name, file_name, text in rows]


def run_own_checks(
    database: Database, checks: Sequence[tuple[Path, str]], source_ids: Sequence[str]
) -> Iterator[Finding]:
    """What a user asked for is always shown, so these have no rank."""
    queries = [parse_sql_file(path, text) for path, text in checks if path.suffix == ".sql"]
    yield from run_sql_checks(database, queries, source_ids, are_ranked=False)
    if suites := {path.stem: text for path, text in checks if path.suffix == ".json"}:
        # One source at a time, so that a mean or a count is the same in `load` as in `check`.
        for source_id in source_ids or [""]:
            for finding in run_suites(database, suites, [source_id]):
                yield replace(finding, source_id=source_id, rank=None)
