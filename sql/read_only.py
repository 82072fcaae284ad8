"""Run a query that someone else wrote, so that it changes neither the warehouse nor any other file.

DuckDB itself refuses changes to tables, and to the settings that would write a log or a profile. It has no setting
that lets a query read files but not write them, so the ways to write one are found with its own tokenizer, before
anything is bound: merely explaining a PIVOT runs a COPY inside it. DuckDB allows no COPY in a view or a macro.
"""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise

import duckdb

from broodbook.sql.database import Database

# These run statements that are not in the query's text, and so cannot be checked.
_RUNS_OTHER_SQL = frozenset(
    {
        "query",
        "json_execute_serialized_sql",
        "import_database",
        "create_external_resource",
        "destroy_external_resource",
        "register_external_resource",
    }
)
_WORD = re.compile(rb'"[^"]*"|\w+|.', re.DOTALL)
_locking = threading.Lock()  # connections that run side by side share their settings, which can be locked only once


class WouldWriteError(ValueError):
    """The message is a clause that says how the query could write."""


@contextmanager
def read_only(database: Database, text: str) -> Iterator[None]:
    """Run `text`, which must be one statement, inside this block. The connection's settings stay locked after it."""
    _refuse_file_writes(text)
    with _locking:
        if not database.value("select current_setting('lock_configuration')"):
            database.run("set allowed_configs = ['threads']; set lock_configuration = true")
    database.run("begin transaction read only")
    try:
        yield
    finally:
        with suppress(duckdb.TransactionException):  # an interrupt may have ended it
            database.run("rollback")


def _refuse_file_writes(text: str) -> None:
    words = _words(text)
    if "copy" in words and "to" in words[words.index("copy") :]:
        raise WouldWriteError("COPY would write a file (a column named copy goes in double quotes)")
    for word, following in pairwise(words):
        if following == "(" and (name := word.strip('"')) in _RUNS_OTHER_SQL:
            raise WouldWriteError(f"{name}() runs other SQL, which might write a file")


def _words(text: str) -> list[str]:
    """The tokens in lower case, without comments. A string is only its first mark, and a quoted name keeps its own."""
    encoded = text.encode()  # DuckDB's offsets count bytes
    starts = (start for start, kind in duckdb.tokenize(text) if kind != duckdb.token_type.comment)
    return [found[0].decode(errors="replace").lower() for start in starts if (found := _WORD.match(encoded, start))]
