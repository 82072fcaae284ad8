"""Put a finished draft in a file's place."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

PATIENCE_SECONDS = 10.0
_PAUSE_SECONDS = 0.05


def replace_file(draft: Path, path: Path, guard: Callable[[], AbstractContextManager[object]] = nullcontext) -> None:
    """Windows replaces no file that is open, if only to a virus scanner for a moment, so this tries for a while.

    Each try runs inside a new `guard()`, which may raise to call it off. The last try's `PermissionError` is raised.
    """
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        try:
            with guard():
                draft.replace(path)
            return
        except PermissionError:
            if time.monotonic() >= deadline:
                raise
        time.sleep(_PAUSE_SECONDS)
