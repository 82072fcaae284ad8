"""Has anything changed? Files and rows are each boiled down to a short text, which is kept and compared."""

import hashlib
import importlib
import os
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from pathlib import Path

from broodbook.sql.database import Database, quote_name

_PACKAGES = ("broodbook", "broodbook.analytics", "broodbook.expectations", "broodbook.loaders", "broodbook.sql")
_SOURCE_FILES = {".py", ".sql", ".toml", ".json", ".csv", ".html", ".css", ".js"}
_SCHEMAS = ["raw", "core", "staging", "results", "qa"]


def of_files(paths: Iterable[Path]) -> str:
    """One SHA-256 for the names and contents of some files."""
    digest = hashlib.sha256()
    for path in sorted(paths):
        digest.update(path.name.encode() + b"\0" + path.read_bytes() + b"\0")
    return digest.hexdigest()


def of_definitions() -> str:
    """The views and their descriptions. Every command asks for this, so it reads no more of the package."""
    return _of_stamped(frozenset(_stamped(str(Path(__file__).parent), (".sql", ".toml"))))


def _stamped(folder: str, suffixes: tuple[str, ...]) -> Iterator[tuple[str, int, int]]:
    """Each file with its date and size, so that a process which lives through an edit or an upgrade sees it."""
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.is_dir():
                yield from _stamped(entry.path, suffixes)
            elif entry.name.endswith(suffixes):
                yield entry.path, entry.stat().st_mtime_ns, entry.stat().st_size


@lru_cache(maxsize=1)
def _of_stamped(files: frozenset[tuple[str, int, int]]) -> str:
    return of_files(Path(name) for name, _, _ in files)


@cache
def of_package() -> str:
    # In a checkout, the sub-packages lie beside the main one and not inside it.
    folders = {Path(importlib.import_module(name).__path__[0]) for name in _PACKAGES}
    return of_files({path for folder in folders for path in folder.rglob("*") if path.suffix in _SOURCE_FILES})


def of_rows(database: Database, *queries: str) -> str:
    """The rows of some tables or queries, in any order."""
    sums = (f"select {place}, sum(hash(every_column)) from ({q}) as every_column" for place, q in enumerate(queries))
    return hashlib.sha256(repr((queries, sorted(database.rows(" union all ".join(sums))))).encode()).hexdigest()


def of_warehouse(database: Database) -> str:
    """The package and every stored row, so that an edit made in another SQL client counts as a change too."""
    tables = database.rows(
        "select schema_name, table_name from duckdb_tables() where database_name = current_database() "
        "and list_contains($schemas, schema_name) and (schema_name, table_name) <> ('core', 'meta') order by all",
        schemas=_SCHEMAS,
    )
    return of_package() + of_rows(database, *(f"from {schema}.{quote_name(table)}" for schema, table in tables))
