"""Put a finished draft in a file's place.

Windows moves or removes no file that is open, if only to a virus scanner for a moment, so each step tries for a while.
"""

import os
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import TypeVar

from broodbook.errors import InputError

T = TypeVar("T")

PATIENCE_SECONDS = 10.0
_PAUSE_SECONDS = 0.05


def patiently(step: Callable[[], T]) -> T:
    """Try a step again while it raises `PermissionError`. The last try's error is raised."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        try:
            return step()
        except PermissionError:
            if time.monotonic() >= deadline:
                raise
        time.sleep(_PAUSE_SECONDS)


def replace_file(draft: Path, path: Path, guard: Callable[[], AbstractContextManager[object]] = nullcontext) -> None:
    """Each try runs inside a new `guard()`, which may raise to call it off."""

    def swap() -> None:
        with guard():
            draft.replace(path)

    patiently(swap)


def sync_file(path: Path) -> None:
    with patiently(lambda: path.open("rb+")) as file:
        os.fsync(file.fileno())


def write_whole(path: Path, content: bytes, option: str) -> None:
    """Write a file whole or not at all. `option` is the flag that named it."""
    path = path.resolve()
    if os.name == "nt" and path.exists() and not os.access(path, os.W_OK):
        raise InputError(f"{path} is read-only. Make it writable, or give another path with {option}.")
    draft = path.with_name(f"{path.name}.{os.getpid()}.writing")
    try:
        draft.write_bytes(content)
        replace_file(draft, path)
    except OSError as error:
        raise InputError(
            f"{path} could not be written ({error.strerror}). Close it if it is open, or give another path with "
            f"{option}."
        ) from error
    finally:
        with suppress(OSError):  # Where the draft could not be made, it cannot be removed either.
            draft.unlink()
