"""Keep other programs from writing a file in place while this process reads it.

DuckDB takes a POSIX lock, which belongs to the process: closing any handle on the file, in any thread, drops it.
So each reader adds a lock that belongs to its own handle. Windows needs none, as its locks belong to handles already.
There any open handle can stand in the way, a reader's too, and `is_held` asks whether one does.
"""

import errno
import os
import struct
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from broodbook.errors import WarehouseError

_F_OFD_SETLK = 37  # `fcntl` lacks the name in a Python that was built on an old Linux
_WAIT_FOR_READERS_SECONDS = 10.0
_GIVE_WAY_SECONDS = 2.0
_PAUSE_SECONDS = 0.05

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


def stays_held(path: Path, seconds: float, *, to_write: bool) -> bool:
    """Wait for the handles in the way to close. True if one is still open after that long."""
    return _lasts(lambda: is_held(path, to_write), seconds)


def _lasts(condition: Callable[[], bool], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while condition():
        if time.monotonic() >= deadline:
            return True
        time.sleep(_PAUSE_SECONDS)
    return False


def _sign(path: Path) -> Path:
    return path.with_name(f"{path.name}.swapping")


@contextmanager
def right_of_way(path: Path) -> Iterator[None]:
    """Ask the new readers of every Broodbook to wait. On Windows, short reads that overlap would starve a writer."""
    with ExitStack() as stack:
        if sys.platform == "win32":
            # Windows removes the sign when it is closed, also if this process is killed.
            with suppress(OSError):
                stack.callback(os.close, os.open(_sign(path), os.O_CREAT | os.O_WRONLY | os.O_TEMPORARY))
        yield


if sys.platform == "win32":
    import ctypes
    from ctypes.wintypes import DWORD, HANDLE, LPCWSTR, LPVOID

    _GENERIC_READ, _GENERIC_WRITE = 0x8000_0000, 0x4000_0000
    _SHARE_ALL, _OPEN_EXISTING, _SHARING_VIOLATION = 7, 3, 32
    _kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    _kernel.CreateFileW.argtypes = (LPCWSTR, DWORD, DWORD, LPVOID, DWORD, DWORD, HANDLE)
    _kernel.CreateFileW.restype = HANDLE

    def is_held(path: Path, to_write: bool) -> bool:
        """Told by the error's number: its words are in the user's language, and `open` hides the number."""
        access = _GENERIC_WRITE if to_write else _GENERIC_READ
        handle = _kernel.CreateFileW(str(path), access, _SHARE_ALL, None, _OPEN_EXISTING, 0, None)
        if handle == HANDLE(-1).value:
            return ctypes.get_last_error() == _SHARING_VIOLATION
        _kernel.CloseHandle(HANDLE(handle))
        return False

    def _lock_for_handle(file: BinaryIO, is_wanted: bool) -> bool:
        return True

    def _lock_for_process(file: BinaryIO) -> None:
        pass

else:
    import fcntl

    def is_held(path: Path, to_write: bool) -> bool:
        return False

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
    # Not for long: the reader that the writer waits for may itself be waiting for this one.
    _lasts(lambda: os.path.lexists(_sign(path)), _GIVE_WAY_SECONDS)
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
