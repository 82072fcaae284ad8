"""Safe writes: change a copy, then swap it in. At every moment the file is whole, as before or as after."""

import errno
import os
import shutil
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import duckdb
import filelock

from broodbook.common.interrupts import calling_on_interrupt, stopping_on_interrupt
from broodbook.common.progress import Progress
from broodbook.errors import WarehouseError
from broodbook.sql.database import Database
from broodbook.sql.migrate import migrate, stored_version
from broodbook.storage import replacing
from broodbook.storage.locks import locked, right_of_way, stays_held, without_readers
from broodbook.storage.opening import RESERVED_NAMES, attached, exists, is_disk_failure, reading
from broodbook.storage.replacing import patiently, replace_file, sync_file

# Any DuckDB client since 1.0 reads this storage format; BI drivers lag behind.
_STORAGE = "storage_version 'v1.0.0'"
_CHUNK = 1 << 20
_HEADERS = 3 * 4096
_MOMENT_SECONDS = 1.0
_DISK_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EIO)


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)


@contextmanager
def writing(path: Path, progress: Progress) -> Iterator[Database]:
    """A migrated copy of the warehouse, which replaces it if the block ends without an error."""
    path = path.resolve()
    draft = _beside(path, ".writing")
    with _reporting_failure(path):
        _require_writable(path)
        with writers_lock(path, progress), ExitStack() as guard:
            _require_free(path, progress)
            try:
                with stopping_on_interrupt():
                    patiently(lambda: _discard(draft))
                    original = _copy(path, draft, guard)
                    copied = None if original is None else _mark_of_file(draft)
                    with _migrated(draft, path) as database:
                        yield database
                        database.run("checkpoint")
                if original is None or not _is_same(original, draft):
                    _swap(draft, path, copied, guard)
            finally:
                # A draft that stays must not hide how the write ended, and the next write removes it.
                with suppress(PermissionError):
                    patiently(lambda: _discard(draft))


def discard_leftovers(path: Path) -> None:
    """Remove the draft and the lock file of a writer that was killed. If one is at work, do nothing and do not wait."""
    path = path.resolve()
    draft, lock = _beside(path, ".writing"), filelock.FileLock(_beside(path, ".lock"))
    if not any(left.exists() for left in (draft, _beside(draft, ".wal"), Path(lock.lock_file))):
        return
    # What cannot be removed now does no harm, and the next write tries again.
    with suppress(filelock.Timeout, OSError):
        lock.acquire(timeout=0)
        try:
            _discard(draft)
        finally:
            _release(lock)


@contextmanager
def scratch_copy(path: Path) -> Iterator[Database]:
    """Like `writing`, on a temporary copy that is thrown away. Nothing is made or changed beside the file."""
    path = path.resolve()
    with (
        _reporting_failure(Path(tempfile.gettempdir()) / path.name),
        tempfile.TemporaryDirectory(prefix="broodbook-", ignore_cleanup_errors=True) as folder,
        stopping_on_interrupt(),
    ):
        draft = Path(folder) / "scratch.duckdb"
        if exists(path):
            with reading(path):
                if (log := _beside(path, ".wal")).exists():
                    shutil.copyfile(log, _beside(draft, ".wal"))
                shutil.copyfile(path, draft)
        with _migrated(draft, path) as database:
            yield database


@contextmanager
def _migrated(draft: Path, path: Path) -> Iterator[Database]:
    with attached(draft, _STORAGE, named_like=path) as database, calling_on_interrupt(database.connection.interrupt):
        database.run("set fsync_mode = 'none'")  # a crash discards the draft, and the swap syncs it once
        try:
            migrate(database, stored_version(database) or 0)
            yield database
        except duckdb.CatalogException as error:
            if "already exists" not in str(error):
                raise
            raise WarehouseError(
                f"This release needs a name that a table or view of your own has in {path}. Rename yours in a SQL "
                f"client, and try again. The file is as it was. ({error})"
            ) from error


@contextmanager
def _reporting_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, duckdb.Error) as error:
        if not _is_write_failure(error, path):
            raise
        cause = str(error).partition("\n")[0]
        raise WarehouseError(
            f"{path} could not be written. Check the disk's free space and your permissions. "
            f"The warehouse is as it was. ({cause})"
        ) from error


def _is_write_failure(error: OSError | duckdb.Error, path: Path) -> bool:
    """Models and readers raise `OSError` too (a timeout is one), and those say nothing of the warehouse's disk."""
    if isinstance(error, OSError):
        return error.errno in _DISK_ERRORS or str(error.filename).startswith(str(path))
    return is_disk_failure(error)


def _require_writable(path: Path) -> None:
    if not exists(path) and path.name.partition(".")[0].lower() in RESERVED_NAMES:
        raise WarehouseError(
            f"{path.name} is named like a schema, which confuses SQL clients. Give another name with --db."
        )
    if not path.parent.is_dir():
        raise WarehouseError(f"The folder {path.parent} does not exist. Create it, or give another path with --db.")
    if path.exists() and not os.access(path, os.W_OK):
        raise WarehouseError(f"{path} is read-only. Make it writable, or work on a copy with --db.")


def _require_free(path: Path, progress: Progress) -> None:
    """On Windows a reader would stop the swap, after all the work. The workbench's pages soon let go."""
    with right_of_way(path):
        if not stays_held(path, _MOMENT_SECONDS, to_write=True):
            return
        progress(f"Waiting for another program to close {path.name}")
        if stays_held(path, replacing.PATIENCE_SECONDS, to_write=True):
            raise _open_elsewhere(path, "The work was not begun.")


def _open_elsewhere(path: Path, outcome: str) -> WarehouseError:
    return WarehouseError(
        f"{path} is in use. Close the program that has it open, such as a BI tool or a SQL client, and try again. "
        f"Windows cannot replace a file that is open in another program, even only for reading. {outcome}"
    )


@contextmanager
def writers_lock(path: Path, progress: Progress) -> Iterator[None]:
    """Writers take turns; two that each swapped in a copy would lose one's work."""
    lock = filelock.FileLock(_beside(path, ".lock"))
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        progress(f"Waiting for another Broodbook to finish writing {path.name}")
        lock.acquire()
    try:
        yield
    finally:
        _release(lock)


def _release(lock: filelock.BaseFileLock) -> None:
    # Removed while it is held: a waiter then sees that it has locked a file that is gone, and tries again.
    # Windows removes no open file, and there filelock does it on release.
    with suppress(OSError):
        Path(lock.lock_file).unlink()
    lock.release()


def _copy(path: Path, draft: Path, guard: ExitStack) -> BinaryIO | None:
    """Copy the warehouse, and keep other programs from writing it until `guard` closes."""
    log = _beside(path, ".wal")
    if not exists(path):
        if log.exists():
            raise WarehouseError(f"{log} belongs to a file that is gone, and would corrupt a new one. Move it away.")
        return None
    if log.exists():
        # Another program stopped before it saved its changes. Left there, they would replay into our copy.
        with reading(path):
            pass
        with without_readers(path), attached(path, "read_write") as database:
            database.run("checkpoint")
    guard.enter_context(reading(path))
    original = guard.enter_context(path.open("rb"))
    with draft.open("wb") as copy:
        _copy_access(path, draft)
        shutil.copyfileobj(original, copy, _CHUNK)
    return original


def _copy_access(path: Path, draft: Path) -> None:
    """Colleagues who share the file by its group keep it. Only an administrator can keep its owner too."""
    if sys.platform != "win32":
        status = path.stat()
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.chown(draft, owner, group)
    shutil.copymode(path, draft)


def _is_same(original: BinaryIO, draft: Path) -> bool:
    original.seek(0)
    with patiently(lambda: draft.open("rb")) as copy:
        while chunk := original.read(_CHUNK):
            if chunk != copy.read(_CHUNK):
                return False
        return not copy.read(1)


def _mark(file: BinaryIO) -> tuple[int, bytes]:
    """Tells contents apart. A file's date would not do: backup tools and network drives change it on their own."""
    checksum = 0
    while chunk := file.read(_CHUNK):
        checksum = zlib.crc32(chunk, checksum)
    file.seek(0)
    return checksum, file.read(_HEADERS)  # read last, as they show a change that DuckDB saved during the reading


def _mark_of_file(path: Path) -> tuple[int, bytes]:
    with patiently(lambda: path.open("rb")) as file:
        return _mark(file)


@contextmanager
def _unchanged(path: Path, copied: tuple[int, bytes] | None) -> Iterator[None]:
    """No lock stops a file being copied over or created, and some drives keep no locks."""
    with ExitStack() as guard:
        found = _mark(guard.enter_context(locked(path))) if exists(path) else None
        if _beside(path, ".wal").exists():
            raise WarehouseError(f"Another program began to write {path}. Close it and try again. Nothing was stored.")
        if found != copied:
            deed = "created" if copied is None else "removed" if found is None else "changed"
            raise WarehouseError(
                f"Another program {deed} {path} while Broodbook was working, and storing this work would undo that. "
                "Try again. Nothing was stored."
            )
        _let_go_on_windows(guard)
        yield


def _let_go_on_windows(guard: ExitStack) -> None:
    """Windows replaces no file that is open, even by us."""
    if os.name == "nt":
        guard.close()


def _swap(draft: Path, path: Path, copied: tuple[int, bytes] | None, guard: ExitStack) -> None:
    try:
        sync_file(draft)
        if path.exists():  # also an empty file, made to hold the name
            _copy_access(path, draft)
        _let_go_on_windows(guard)
        with right_of_way(path):
            replace_file(draft, path, lambda: _unchanged(path, copied))
    except PermissionError as error:
        raise _open_elsewhere(path, "Nothing was stored.") from error


def _discard(draft: Path) -> None:
    draft.unlink(missing_ok=True)
    _beside(draft, ".wal").unlink(missing_ok=True)
