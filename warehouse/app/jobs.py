"""Jobs, and the lanes that they wait in. Each lane has one worker process, which is killed to cancel its job."""

import multiprocessing
import os
import queue
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from broodbook import BroodbookError, Warehouse
from broodbook.app.worker import work

_LOST = "The worker stopped before it finished, perhaps for want of memory. Try again."


@dataclass(eq=False)
class Job:
    """`state` goes from waiting to running, and for a write to storing. It ends as done, failed, outdated or cancelled.

    `back` is the page that it was asked from, and `stamp` the state of the warehouse that this page showed.
    """

    title: str
    task: Callable[..., Any]
    arguments: dict[str, Any]
    back: str = "/"
    stamp: str | None = None
    id: str = field(default_factory=lambda: secrets.token_hex(6))
    state: str = "waiting"
    progress: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    result: Any = None
    error: str = ""
    asked_at: float = field(default_factory=time.monotonic)
    ended: threading.Event = field(default_factory=threading.Event)

    @property
    def seconds(self) -> int:
        return int(time.monotonic() - self.asked_at)

    def outcome(self) -> Any:
        """Waits for the result, and raises the job's error."""
        self.ended.wait()
        if self.state != "done":
            raise BroodbookError(self.error or "This was cancelled.")
        return self.result

    def end(self, state: str, value: Any = None) -> None:
        self.result, self.error = (value, "") if state == "done" else (None, value or "")
        self.state = state
        self.ended.set()


class Lane:
    def __init__(self, warehouse: Warehouse, *, writes: bool, after: Callable[[], object] = lambda: None) -> None:
        """`after` is called when a job is done, before anyone is told so."""
        self._warehouse, self._writes, self._after = warehouse, writes, after
        self._waiting: queue.Queue[Job | None] = queue.Queue()
        self._lock = threading.Lock()
        self._current: Job | None = None
        self._is_cancelling = self._is_closed = False
        self._start()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def submit(self, job: Job) -> Job:
        self._waiting.put(job)
        return job

    def cancel(self, job: Job) -> None:
        """A job that is being stored is past cancelling."""
        with self._lock:
            if job is not self._current:
                if job.state == "waiting":
                    job.end("cancelled")
                return
            if job.state == "storing" or job.ended.is_set():
                return
            self._is_cancelling = True
            self._process.kill()
        job.ended.wait(10)

    def close(self) -> None:
        self._is_closed = True
        self._waiting.put(None)
        if job := self._current:
            self.cancel(job)
        self._thread.join(30)
        self._stop()

    def _start(self) -> None:
        os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")  # which would tell of each killed worker
        # Not a fork, which would copy the server's threads' locks.
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=work, args=(theirs, self._warehouse.path, self._writes), daemon=True)
        self._process.start()
        theirs.close()

    def _stop(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()

    def _run(self) -> None:
        while job := self._waiting.get():
            with self._lock:
                if self._is_closed:
                    job.end("cancelled")
                if job.ended.is_set():
                    continue
                if not self._process.is_alive():
                    self._start()
                self._current = job
            try:
                ending = self._follow(job)
            except (EOFError, OSError):
                ending = None
            with self._lock:
                was_cancelled, self._is_cancelling, self._current = self._is_cancelling, False, None
                job.state = "storing"  # which keeps a late cancel from ending it a second time
            if ending is None or was_cancelled:
                ending = ("cancelled", None) if was_cancelled else ("failed", _LOST)
                self._recover()
            elif ending[0] == "done":
                with suppress(Exception):  # the page that needs it will meet the same error, and show it
                    self._after()
            job.end(*ending)

    def _recover(self) -> None:
        self._stop()
        if self._writes:
            with suppress(BroodbookError):
                self._warehouse.create()
        if not self._is_closed:
            self._start()

    def _follow(self, job: Job) -> tuple[str, Any] | None:
        self._pipe.send((job.task, job.arguments, job.stamp))
        while True:
            state, value = self._pipe.recv()
            if state == "progress":
                job.progress = [*job.progress[-5:], value]
            elif state == "notice":
                job.notices.append(value)
            elif state in ("running", "storing"):
                with self._lock:
                    if self._is_cancelling:
                        return None
                    job.state = state
                if state == "storing":
                    self._pipe.send(None)
            else:
                return state, value
