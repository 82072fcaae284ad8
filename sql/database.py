"""The connection that the other folders are handed: SQL in, polars frames out."""

from __future__ import annotations

import re
import warnings
from collections import Counter
from collections.abc import Callable
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

import duckdb

if TYPE_CHECKING:
    import polars as pl

_READ = re.compile(r"\s*(select|from|with)\b", re.IGNORECASE)
_HIDDEN_WRITE = re.compile(r";|\b(insert|update|delete|merge|truncate)\b", re.IGNORECASE)


def quote_text(text: str) -> str:
    """A string literal, for the few statements that cannot take a bound parameter."""
    return "'" + text.replace("'", "''") + "'"


def quote_name(name: str) -> str:
    """An identifier, whatever it holds."""
    return '"' + name.replace('"', '""') + '"'


def now() -> datetime:
    """The time as the warehouse stores it: in UTC, with no zone."""
    return datetime.now(UTC).replace(tzinfo=None)


def _may_write(statements: str) -> bool:
    """It errs towards yes, which only costs time."""
    return not _READ.match(statements) or _HIDDEN_WRITE.search(statements) is not None


class Database:
    """A DuckDB connection. Values always travel as `$name` parameters, never inside the SQL."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection
        self.writes = 0  # statements that may have changed something
        self._done_at: dict[Callable[[Database], None], int] = {}

    def run(self, statements: str, /, **parameters: Any) -> None:
        self.rows(statements, **parameters)

    def rows(self, query: str, /, **parameters: Any) -> list[tuple[Any, ...]]:
        self.writes += _may_write(query)
        return self.connection.execute(query, parameters or None).fetchall()

    def column(self, query: str, /, **parameters: Any) -> list[Any]:
        return [row[0] for row in self.rows(query, **parameters)]

    def value(self, query: str, /, **parameters: Any) -> Any:
        """The first cell of the result, or None when there are no rows."""
        return next(iter(self.column(query, **parameters)), None)

    def frame(self, query: str, /, **parameters: Any) -> pl.DataFrame:
        import polars as pl

        self.writes += _may_write(query)
        # DuckDB advises `sql(query).pl()`, to save a copy of the rows. That binds the query twice, which costs more.
        # The filter is set each time, as others reset the filters, and `catch_warnings` is not safe among threads.
        warnings.filterwarnings("ignore", "Arrow output on a DB-API result makes an extra copy", UserWarning)
        table = self.connection.execute(query, parameters or None).to_arrow_table()
        assert table is not None
        if len({name.lower() for name in table.column_names}) < table.num_columns:
            return self.connection.sql(query, params=parameters or None).pl()  # which numbers the repeated names
        return pl.DataFrame(table)

    def insert(self, table: str, frame: pl.DataFrame) -> None:
        """Append rows, matching columns by name."""
        if frame.is_empty():
            return
        self.connection.register("incoming", frame)
        try:
            self.run(f"insert into {table} by name select * from incoming")
        finally:
            self.connection.unregister("incoming")

    def replace(self, table: str, frame: pl.DataFrame, where: str = "true", /, **parameters: Any) -> None:
        """Make the rows that match `where` equal to `frame`; equal rows leave the file untouched."""
        columns = ", ".join(map(quote_name, frame.columns)) or "1"
        stored = self.rows(f"select {columns} from {table} where {where}", **parameters)
        if Counter(stored) != Counter(frame.rows()):
            self.run(f"delete from {table} where {where}", **parameters)
            self.insert(table, frame)

    def keep_up(self, update: Callable[[Database], None]) -> None:
        """Call `update`, unless it had nothing to write the last time, and nothing has been written since."""
        if self._done_at.get(update) != (writes := self.writes):
            update(self)
            self._done_at[update] = writes

    def next_id(self, table: str, column: str) -> int:
        return int(self.value(f"select coalesce(max({column}), 0) + 1 from {table}"))

    def meta(self, name: str) -> str | None:
        """One of the file's own facts, such as its format version."""
        value: str | None = self.value("select value from core.meta where name = $name", name=name)
        return value

    def set_meta(self, name: str, value: str) -> None:
        if self.meta(name) != value:
            self.run("insert or replace into core.meta values ($name, $value)", name=name, value=value)
