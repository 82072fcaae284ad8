"""Open a warehouse file, and refuse one that is missing, foreign, damaged, newer or in use."""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import duckdb

from broodbook.errors import WarehouseError
from broodbook.sql.database import Database, quote_name, quote_text
from broodbook.sql.migrate import latest_version, stored_version
from broodbook.storage import replacing
from broodbook.storage.locks import as_reader, in_use, locked, stays_held
from broodbook.storage.truncation import is_cut_off

# DuckDB names a database after its file, so a file named like a schema makes names ambiguous.
RESERVED_NAMES = frozenset(
    {"core", "history", "main", "marts", "memory", "qa", "raw", "results", "staging", "system", "temp"}
)
_READERS_PATIENCE_SECONDS = 2.0


def exists(path: Path) -> bool:
    """An empty file, as a temporary name often is, counts as no warehouse yet."""
    return path.exists() and (path.is_dir() or path.stat().st_size > 0)


def require(path: Path) -> None:
    if not exists(path):
        raise WarehouseError(
            f"There is no warehouse at {path}. Run `broodbook build` or `broodbook load FILE`, "
            "or give its path with --db."
        )


@contextmanager
def attached(path: Path, options: str, named_like: Path | None = None) -> Iterator[Database]:
    """The file in a DuckDB instance of its own: a shared instance would go on showing a replaced file."""
    name = (named_like or path).name.partition(".")[0]
    name = "warehouse" if not name or name.lower() in RESERVED_NAMES else name
    connection = duckdb.connect(config={"autoinstall_known_extensions": False})
    try:
        database = Database(connection)
        database.run("set enable_progress_bar = false")
        try:
            _attach(database, path, name, options)
        except duckdb.Error as error:
            if is_disk_failure(error):
                raise
            raise _cannot_open(named_like or path, error) from error
        database.run(f"use {quote_name(name)}")
        yield database
    except duckdb.Error as error:
        if "Corrupt database file" not in str(error):
            raise
        raise _damaged(named_like or path, "a part of it does not match its checksum") from error
    finally:
        connection.close()


def _attach(database: Database, path: Path, name: str, options: str) -> None:
    """On Windows, a virus scanner or another Broodbook's swap may be in the way for a moment."""
    statement = f"attach {quote_text(str(path))} as {quote_name(name)} (type duckdb, {options})"
    to_write = options != "read_only"
    try:
        database.run(statement)
    except duckdb.IOException as error:
        if os.name != "nt":
            raise
        if stays_held(path, replacing.PATIENCE_SECONDS if to_write else _READERS_PATIENCE_SECONDS, to_write=to_write):
            # The lines after the first name the program, where Windows tells.
            raise in_use(path, " ".join(str(error).split())) from error
        database.run(statement)


def is_disk_failure(error: duckdb.Error) -> bool:
    """DuckDB wraps a failed write in several kinds of error, and only the text tells."""
    return re.search(r"Could not (write|fsync|truncate)|Cannot open file .*\.writing", str(error)) is not None


def _damaged(path: Path, cause: str) -> WarehouseError:
    return WarehouseError(
        f"{path} is damaged: {cause}. Copy it again or restore a backup, or load your files into a new warehouse "
        "with --db. The file was left as it is."
    )


def _cannot_open(path: Path, error: duckdb.Error) -> WarehouseError:
    cause = str(error).partition(" See also")[0].partition("\n")[0]
    if any(sign in cause for sign in ("set lock", "already attached", "already open")):  # DuckDB's own words
        return in_use(path, cause)
    return WarehouseError(f"{path} cannot be opened as a warehouse, and was left as it is. Check --db. ({cause})")


@contextmanager
def reading(path: Path) -> Iterator[Database]:
    """A read-only connection. While it is open, no other process can write the file in place. Any thread may ask."""
    require(path)
    with as_reader(path), ExitStack() as stack:
        if is_cut_off(path):
            raise _damaged(path, "its end is cut off, as happens when a copy or a download stops early")
        database = stack.enter_context(attached(path, "read_only"))
        # Locked second: DuckDB's refusal names the program in the way, and a file swapped out meanwhile needs no lock.
        stack.enter_context(locked(path))
        version = stored_version(database)
        if version is None:
            raise WarehouseError(f"{path} is a DuckDB file, but not a Broodbook warehouse. Give another with --db.")
        if version > latest_version():
            raise WarehouseError(
                f"{path} has format {version}, and this Broodbook reads up to {latest_version()}. "
                "Upgrade Broodbook. The file was left as it is."
            )
        yield database
