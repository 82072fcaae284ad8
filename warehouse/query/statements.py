"""A user's own SQL, read-only."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from typing import Any

import duckdb

from broodbook.errors import InputError
from broodbook.sql.catalogue import Catalogue, did_you_mean, nearest
from broodbook.sql.database import Database
from broodbook.sql.read_only import WouldWriteError, read_only

# PIVOT is a MULTI statement. A read-only file does not stop COPY or ATTACH from writing other files.
_READS = {"SELECT", "MULTI", "CALL", "PRAGMA"}
_PIVOT = re.compile(r"(\s|\(|--.*\n)*(pivot|select|with|from)", re.IGNORECASE)
_EXPLAIN = re.compile(r"\s*explain(\s+analy[sz]e)?\s", re.IGNORECASE)
_NO_TABLE = re.compile(r'Table with name "?([^"!]+?)"? does not exist')
_NO_COLUMN = re.compile(r'(?:Referenced column|does not have a column named|Column) "([^"]+)"')
_NUMBER = re.compile(r"U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL\(.*\)")
_NO_RESULT = "The statement returns no table. Write a SELECT."
_BATCH_ROWS = 10_000


@dataclass(frozen=True)
class Stream:
    """A result that is fetched as it is read. It has at least one batch, which may be empty."""

    columns: list[str]
    is_number: list[bool]
    batches: Iterator[list[tuple[Any, ...]]]


@contextmanager
def stream(database: Database, text: str, parameters: Mapping[str, Any]) -> Iterator[Stream]:
    """The first batch is fetched at once, so that most failures come before anything is printed."""
    with _one_read(database, text):
        cursor = database.connection.execute(text, dict(parameters) or None)
        if not (fields := cursor.description):
            raise InputError(_NO_RESULT)
        columns: list[str] = []
        for name, *_ in fields:
            # A join's two `fish` columns would be one key in JSON.
            spellings = (f"{name}_{count}" if count else name for count in range(len(fields)))
            columns.append(next(spelling for spelling in spellings if spelling not in columns))
        is_number = [bool(_NUMBER.fullmatch(str(field[1]))) for field in fields]
        first = cursor.fetchmany(_BATCH_ROWS)
        yield Stream(columns, is_number, chain([first], iter(lambda: cursor.fetchmany(_BATCH_ROWS), [])))


@contextmanager
def query(database: Database, text: str, parameters: Mapping[str, Any]) -> Iterator[duckdb.DuckDBPyRelation]:
    """The result of one reading statement."""
    with _one_read(database, text):
        relation = database.connection.sql(text, params=dict(parameters) or None)
        if relation is None:
            raise InputError(_NO_RESULT)
        yield relation


@contextmanager
def _one_read(database: Database, text: str) -> Iterator[None]:
    """DuckDB's errors, also those raised while fetching, become messages."""
    try:
        with read_only(database, text):
            _require_one_read(database, text)
            yield
    except WouldWriteError as error:
        raise InputError(
            f"`sql` only reads, and {error}. To save a result, add: --format csv > FILE. Nothing was written."
        ) from error
    except duckdb.Error as error:
        raise InputError(f"The query failed. {_explain(database, text, error)}") from error


def _explain(database: Database, text: str, error: duckdb.Error) -> str:
    """DuckDB's own guess at a table may be one of another schema, such as history, which counts a fish twice."""
    message = str(error)
    place = "".join(message.partition("\n\nLINE ")[1:])
    if isinstance(error, duckdb.CatalogException) and (missing := _NO_TABLE.search(message)):
        written = re.search(rf"\w+\.{re.escape(missing[1])}\b", place)
        return Catalogue(database).no_such_table(written[0] if written else missing[1]) + place
    if isinstance(error, duckdb.BinderException) and (missing := _NO_COLUMN.search(message)):
        if re.search(rf'(=|<>|\bi?like|\bin\s*\()\s*"{re.escape(missing[1])}"', text, re.IGNORECASE):
            return f"There is no column \"{missing[1]}\". Text goes in single quotes: '{missing[1]}'.{place}"
        words = set(re.findall(r"\w+\.\w+", text.lower().replace('"', "")))
        named = [relation for name, relation in Catalogue(database).relations.items() if name in words]
        close = nearest(missing[1], (column for relation in named for column in relation.column_names))
        if named and (close or "").lower() != missing[1].lower():
            lists = "".join(f"\n{relation.name} has {', '.join(relation.column_names)}." for relation in named)
            return f'There is no column "{missing[1]}".{did_you_mean(close)}{lists}{place}'
    return message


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
