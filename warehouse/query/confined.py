"""A query that may read the warehouse and nothing else, within limits of time, rows and memory."""

import threading
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from broodbook.errors import InputError
from broodbook.query import statements
from broodbook.sql.database import Database

_SETTINGS = """
    set memory_limit = '2GB';
    set temp_directory = '';
    set autoload_known_extensions = false;
    set enable_external_access = false;
"""


@dataclass(frozen=True)
class Answer:
    """`has_more` is true where the query has rows beyond those given."""

    columns: list[str]
    is_number: list[bool]
    rows: list[tuple[Any, ...]]
    has_more: bool


def answer(database: Database, text: str, most_rows: int, seconds: float) -> Answer:
    """The connection can do nothing else afterwards."""
    database.run(_SETTINGS)
    is_late, is_done = threading.Event(), threading.Event()

    def stop_when_late() -> None:
        wait = seconds
        while not is_done.wait(wait):  # an interrupt that falls between two batches is lost, so it is repeated
            is_late.set()
            database.connection.interrupt()
            wait = 0.05

    timer = threading.Thread(target=stop_when_late, daemon=True)
    timer.start()
    try:
        with statements.stream(database, text, {}) as result:
            rows = list(islice(chain.from_iterable(result.batches), most_rows + 1))
    except InputError as error:
        if is_late.is_set():
            raise InputError(
                f"The query was stopped after {seconds:g} seconds. Narrow it with a WHERE clause."
            ) from error
        if "disabled by configuration" in str(error):
            raise InputError(
                "This query can read only the warehouse, and no other file. Load the file first."
            ) from error
        raise
    finally:
        is_done.set()
        timer.join()
    return Answer(result.columns, result.is_number, rows[:most_rows], len(rows) > most_rows)
