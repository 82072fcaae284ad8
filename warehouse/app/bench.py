"""What the pages share: the warehouse, the workers, the dropped files, and what was last read."""

import tempfile
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self, TypeVar

from broodbook import BroodbookError, Overview, Warehouse
from broodbook.app.drafts import Draft
from broodbook.app.jobs import Job, Lane

T = TypeVar("T")

_MOST_REMEMBERED = 24


class Bench:
    """One worker writes. The other reads files and draws, so that neither a fit nor a large sheet slows the pages."""

    def __init__(self, warehouse: Warehouse) -> None:
        self.warehouse = warehouse
        self.jobs: dict[str, Job] = {}
        self.drafts: dict[str, Draft] = {}
        self._remembered: OrderedDict[Hashable, Any] = OrderedDict()
        self._stamp = ""
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            folder = tempfile.TemporaryDirectory(prefix="broodbook-", ignore_cleanup_errors=True)
            self.folder = Path(stack.enter_context(folder))
            self.writer = Lane(self.warehouse, writes=True, after=self.overview)
            stack.callback(self.writer.close)
            self.warehouse.create()
            self.reader = Lane(self.warehouse, writes=False)
            stack.callback(self.reader.close)
            threading.Thread(target=self._warm_up, daemon=True).start()
            self._closing = stack.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        self._closing.close()

    def _warm_up(self) -> None:
        with suppress(BroodbookError):
            self.overview()
            self.warehouse.models()
            self.warehouse.layouts()

    def remembered(self, key: Hashable, read: Callable[[], T], *, is_good: Callable[[T], bool] = lambda _: True) -> T:
        """What `read` gave for this key, unless the warehouse has changed since."""
        stamp = self.warehouse.stamp()
        with self._lock:
            if stamp != self._stamp:
                self._stamp = stamp
                self._remembered.clear()
            if key in self._remembered and is_good(found := self._remembered[key]):
                self._remembered.move_to_end(key)
                return found
        value = read()
        with self._lock:
            if stamp == self._stamp:
                self._remembered[key] = value
                if len(self._remembered) > _MOST_REMEMBERED:
                    self._remembered.popitem(last=False)
        return value

    def overview(self) -> Overview:
        return self.remembered("overview", self.warehouse.overview)

    def errand(self, task: Callable[..., Any], **arguments: Hashable) -> Job:
        """A job that only reads. Asked for twice, as by a reload, it is done once."""
        return self.remembered(
            (task, *arguments.items()),
            lambda: self.reader.submit(Job("", task, arguments)),
            is_good=lambda job: job.state not in ("failed", "cancelled"),
        )

    def write(self, job: Job) -> Job:
        """A button that is pressed twice starts one job."""
        with self._lock:
            twins = (other for other in self.busy if (other.task, other.arguments) == (job.task, job.arguments))
            if twin := next(twins, None):
                return twin
            self.jobs[job.id] = job
        return self.writer.submit(job)

    @property
    def busy(self) -> list[Job]:
        return [job for job in list(self.jobs.values()) if not job.ended.is_set()]
