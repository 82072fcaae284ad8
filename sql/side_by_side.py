"""Run queries side by side.

On a river's few rows, nearly all of a query's time goes into planning it, which DuckDB does on one core.
"""

import os
from collections.abc import Callable, Collection, Hashable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from graphlib import TopologicalSorter
from typing import TypeVar

from broodbook.sql.database import Database, quote_name

Key = TypeVar("Key", bound=Hashable)
Result = TypeVar("Result")

_MOST_AT_ONCE = min(os.cpu_count() or 1, 4)  # each adds its own need of memory
_GLANCE_SECONDS = 0.05  # Windows delivers no Ctrl-C to a thread that waits without end


def side_by_side(
    database: Database,
    keys: Collection[Key],
    job: Callable[[Database, Key], Result],
    after: Mapping[Key, Collection[Key]] = {},
) -> dict[Key, Result]:
    """The job's result for each key, in the keys' order. A key's job starts once those it comes `after` have ended.

    A job may be given another connection, which has none of this one's temporary tables or registered frames.
    The first failure stops the other jobs, and is raised.
    """
    order = TopologicalSorter({key: after.get(key, ()) for key in keys})
    width = min(len(keys), _MOST_AT_ONCE)
    if width < 2 or _is_in_transaction(database):  # no other connection would see what it has written
        results = {key: job(database, key) for key in order.static_order()}
    else:
        with ExitStack() as stack:
            name = quote_name(database.value("select current_database()"))
            others = [Database(stack.enter_context(database.connection.cursor())) for _ in range(width)]
            for other in others:
                other.connection.execute(f"use {name}").fetchall()
            try:
                results = _share_out(others, order, job)
            finally:
                database.writes += sum(other.writes for other in others)
    return {key: results[key] for key in keys}


def _is_in_transaction(database: Database) -> bool:
    return bool(database.value("select txid_current()") == database.value("select txid_current()"))


def _share_out(
    databases: list[Database], order: TopologicalSorter[Key], job: Callable[[Database, Key], Result]
) -> dict[Key, Result]:
    idle = list(databases)

    def run(key: Key) -> Result:
        database = idle.pop()
        try:
            return job(database, key)
        finally:
            idle.append(database)

    results: dict[Key, Result] = {}
    running: dict[Future[Result], Key] = {}
    order.prepare()
    with ThreadPoolExecutor(len(databases)) as pool:
        try:
            while order.is_active():
                for key in order.get_ready():
                    running[pool.submit(run, key)] = key
                for future in wait(running, _GLANCE_SECONDS, FIRST_COMPLETED).done:
                    key = running.pop(future)
                    results[key] = future.result()
                    order.done(key)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            # An interrupt that falls between two statements is lost, so it is repeated.
            while unfinished := [future for future in running if not future.done()]:
                for database in databases:
                    database.connection.interrupt()
                wait(unfinished, _GLANCE_SECONDS)
    return results
