"""Keep other programs from writing a file in place while this process reads it.

DuckDB takes a POSIX lock, which belongs to the process: closing any handle on the file, in any thread, drops it.
So each reader adds a lock that belongs to its own handle. Windows needs none, as its locks belong to handles already.
"""

import errno
import os
import struct
import sys
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from broodbook.errors import WarehouseError

_F_OFD_SETLK = 37  # `fcntl` lacks the name in a Python that was built on an old Linux
_WAIT_FOR_READERS_SECONDS = 10.0

_turns = threading.Condition()
_readers: Counter[Path] = Counter()
_reserved: set[Path] = set()


def in_use(path: Path, cause: str) -> WarehouseError:
    return WarehouseError(
        f"{path} is in use. Close the program that has it open, or have that program open it read-only. ({cause})"
    )


@contextmanager
def locked(path: Path) -> Iterator[BinaryIO]:
    """The file, open for reading. Other programs can read it too, but no DuckDB client can open it to write."""
    with path.open("rb") as file:
        try:
            if not _lock_for_handle(file, True):
                _lock_for_process(file)
        except (BlockingIOError, PermissionError) as error:
            raise in_use(path, "Another program has locked it for writing") from error
        try:
            yield file
        finally:
            _lock_for_handle(file, False)  # closing is not enough while a forked worker has a copy of the handle


if sys.platform == "win32":

    def _lock_for_handle(file: BinaryIO, is_wanted: bool) -> bool:
        return True

    def _lock_for_process(file: BinaryIO) -> None:
        pass

else:
    import fcntl

    def _lock_for_handle(file: BinaryIO, is_wanted: bool) -> bool:
        """Take or release a shared lock. False if the file system has none of this kind."""
        with _unless_unsupported():
            if sys.platform == "linux":
                whole_file = struct.pack("hhqqi4x", fcntl.F_RDLCK if is_wanted else fcntl.F_UNLCK, os.SEEK_SET, 0, 0, 0)
                fcntl.fcntl(file, _F_OFD_SETLK, whole_file)
            else:  # on macOS and the BSDs, unlike Linux, `flock` stands in the way of POSIX locks
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB if is_wanted else fcntl.LOCK_UN)
            return True
        return False

    def _lock_for_process(file: BinaryIO) -> None:
        """Easily dropped, but taking it shows that no other program is writing now."""
        with _unless_unsupported():
            fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)


@contextmanager
def _unless_unsupported() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):  # the lock exists, and another has it
            raise


@contextmanager
def as_reader(path: Path) -> Iterator[None]:
    """Count this thread among the file's readers, once no thread has the file to itself."""
    path = path.resolve()
    with _turns:
        _turns.wait_for(lambda: path not in _reserved)
        _readers[path] += 1
    try:
        yield
    finally:
        with _turns:
            _readers.subtract([path])
            if not _readers[path]:
                del _readers[path]
            _turns.notify_all()


@contextmanager
def without_readers(path: Path) -> Iterator[None]:
    """Hold this process's new readers back, and wait a while for the others. DuckDB refuses to write past one."""
    path = path.resolve()
    try:
        with _turns:
            _reserved.add(path)
            _turns.wait_for(lambda: not _readers[path], _WAIT_FOR_READERS_SECONDS)
        yield
    finally:
        with _turns:
            _reserved.discard(path)
            _turns.notify_all()
