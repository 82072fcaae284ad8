"""A worker process. It loads the slow libraries once, and then does one job after another."""

import gc
import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from broodbook import BroodbookError, OutdatedError, Warehouse


def work(pipe: Connection, path: Path, writes: bool) -> None:
    """Each answer is a state and its value.

    A write asks before it is stored, so that a cancelled job stores nothing.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the server decides when to stop
    threading.Thread(target=_end_with_server, daemon=True).start()
    gc.disable()
    Warehouse.warm_up(to_fit=writes)
    gc.freeze()
    gc.set_threshold(100_000)
    gc.enable()
    sending = threading.Lock()  # a sampler reports from its own threads

    def send(state: str, value: Any = None) -> None:
        with sending:
            pipe.send((state, value))

    warehouse = Warehouse(path, progress=lambda line: send("progress", line), notify=lambda line: send("notice", line))

    def do(task: Callable[..., Any], arguments: dict[str, Any], stamp: str | None) -> Any:
        if not writes:
            return task(warehouse, **arguments)
        with warehouse.together(stamp=stamp) as joined:
            result = task(joined, **arguments)
            send("storing")
            pipe.recv()
        return result

    while True:
        try:
            job = pipe.recv()
        except (EOFError, OSError):
            return
        send("running")
        try:
            send("done", do(*job))
        except BroodbookError as error:
            send("outdated" if isinstance(error, OutdatedError) else "failed", str(error))
        except Exception as error:
            send("failed", unexpected(error))


def unexpected(error: Exception) -> str:
    if os.environ.get("BROODBOOK_DEBUG"):
        traceback.print_exception(error)
    return f"Broodbook failed unexpectedly ({type(error).__name__}: {error}). Please report this."


def _end_with_server() -> None:
    if server := multiprocessing.parent_process():
        server.join()
        os._exit(1)
