"""How a `Warehouse` holds its file: open for one call, or for several calls that are stored as one."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from broodbook.common.paths import user_path
from broodbook.common.progress import Notify, Progress
from broodbook.errors import FitError, InputError, OutdatedError
from broodbook.sql import fingerprints
from broodbook.sql.database import Database
from broodbook.sql.migrate import stored_version
from broodbook.storage import opening


class Handle:
    def __init__(
        self, path: str | Path | None = None, *, progress: Progress | None = None, notify: Notify | None = None
    ) -> None:
        self.path = user_path(path or os.environ.get("BROODBOOK_DB") or "salmon.duckdb")
        self._progress = progress or (lambda message: None)
        self._notify = notify or self._progress
        self._shared: _SharedWrite | None = None

    def __repr__(self) -> str:
        return f"Warehouse({str(self.path)!r})"

    def create(self) -> None:
        """Make an empty warehouse if there is none, and clear away any files that an interrupted write left."""
        from broodbook.storage.writing import discard_leftovers

        discard_leftovers(self.path)
        with self._reading() if opening.exists(self.path) else self._writing(may_create=True):
            pass

    def stamp(self) -> str:
        """Give a short text that changes whenever the file does. It is empty if there is no file."""
        marks = []
        for path in (self.path, self.path.with_name(f"{self.path.name}.wal")):
            try:
                status = path.stat()
            except OSError:
                break
            marks += [status.st_ino, status.st_mtime_ns, status.st_size]
        return "-".join(f"{mark:x}" for mark in marks)

    @contextmanager
    def together(self, *, stamp: str | None = None) -> Iterator[Self]:
        """Give a `with` block a warehouse whose calls are stored as one. If any of them fails, none is stored.

        Given an earlier `stamp()`, it raises `OutdatedError` if the file has changed since.
        """
        with self._writing(may_create=True) as database:
            if stamp is not None and stamp != self.stamp():
                raise OutdatedError(f"{self.path.name} has changed since this was asked for. Nothing was stored.")
            joined = copy.copy(self)
            joined._shared = shared = _SharedWrite(database)
            try:
                yield joined
            finally:
                joined._shared = None
            if shared.failure:
                raise shared.failure

    @contextmanager
    def _reading(self) -> Iterator[Database]:
        """A file from another release is brought up to date first: in a temporary copy, if it cannot be written."""
        if self._shared:
            yield self._shared.database
            return
        with opening.reading(self.path) as database:
            if _is_up_to_date(database):
                yield database
                return
        is_writable = os.access(self.path, os.W_OK)
        with self._writing(dry_run=not is_writable) as database:
            if not is_writable:
                yield database
                return
        with opening.reading(self.path) as database:
            yield database

    @contextmanager
    def _fitting(self) -> Iterator[Database]:
        """A write that keeps the steps which were fitted, when the last of them cannot be."""
        failure = None
        with self._writing() as database:
            try:
                yield database
            except FitError as error:
                failure = error
        if failure:
            raise failure

    @contextmanager
    def _writing(self, *, may_create: bool = False, dry_run: bool = False) -> Iterator[Database]:
        from broodbook.state.settling import settle
        from broodbook.storage.reference_data import set_up
        from broodbook.storage.writing import scratch_copy, writing

        if self._shared:
            if dry_run:
                raise InputError("A dry run stores nothing, so it cannot be part of `together`. Make it outside.")
            try:
                yield self._shared.database
                settle(self._shared.database)
            except BaseException as error:  # the call may have done half of its work
                self._shared.failure = error
                raise
            return
        if not may_create:
            opening.require(self.path)
        with scratch_copy(self.path) if dry_run else writing(self.path, self._progress) as database:
            set_up(database)
            settle(database)  # another release, or another SQL client, may have left something to settle
            yield database
            if not dry_run:
                settle(database)


class _SharedWrite:
    def __init__(self, database: Database) -> None:
        self.database = database
        self.failure: BaseException | None = None


def _is_up_to_date(database: Database) -> bool:
    return bool(stored_version(database)) and database.meta("definitions") == fingerprints.of_definitions()
