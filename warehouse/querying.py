"""A user's own SQL, read-only."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import duckdb

from broodbook.errors import InputError
from broodbook.sql.database import Database

# PIVOT is a MULTI statement. A read-only file does not stop COPY or ATTACH from writing other files.
_READS = {"SELECT", "MULTI", "CALL", "PRAGMA"}
_PIVOT = re.compile(r"(\s|\(|--.*\n)*(pivot|select|with|from)", re.IGNORECASE)
_EXPLAIN = re.compile(r"\s*explain(\s+analy[sz]e)?\s", re.IGNORECASE)


@contextmanager
def query(database: Database, text: str, parameters: Mapping[str, Any]) -> Iterator[duckdb.DuckDBPyRelation]:
    """The result of one reading statement. DuckDB's errors, also those raised while fetching, become messages."""
    try:
        _require_one_read(database, text)
        relation = database.connection.sql(text, params=dict(parameters) or None)
        if relation is None:
            raise InputError("The statement returns no table. Write a SELECT.")
        yield relation
    except duckdb.Error as error:
        raise InputError(f"The query failed. {error}") from error


def _require_one_read(database: Database, text: str) -> None:
    explained = _EXPLAIN.match(text)
    statements = database.connection.extract_statements(text[explained.end() :] if explained else text)
    if len(statements) != 1:
        raise InputError('Give one query, such as "select * from marts.escapement".')
    kind = statements[0].type.name
    if kind not in _READS or (kind == "MULTI" and not _PIVOT.match(statements[0].query)):
        raise InputError(
            "`sql` only reads. Change data with `broodbook load`, or make your own tables in a DuckDB client."
        )
