"""The statements that read, reshape and fill the tables of a PostgreSQL schema.

Tables are refilled rather than replaced, so that users' grants, views and indexes last. They are emptied by DELETE:
TRUNCATE would block readers, and show an empty table to one whose transaction began earlier.
"""

import io
import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl
import psycopg
from psycopg.sql import SQL, Composable, Identifier, Literal

from broodbook.errors import InputError
from broodbook.outputs.exporting.feed import DIMENSION_KEYS, FeedTable
from broodbook.outputs.publishing.keys import Key
from broodbook.sql.database import Database

# As PostgreSQL's format_type spells them.
TYPES = {
    "BIGINT": "bigint",
    "BOOLEAN": "boolean",
    "DATE": "date",
    "DOUBLE": "double precision",
    "INTEGER": "integer",
    "TIMESTAMP": "timestamp without time zone",
    "VARCHAR": "text",
}
# An always-true constraint marks a table as ours, and survives pg_dump. Its comment names the table and our columns,
# so that a user's copy of the table, or a column that a user added, is told apart.
_MARK = "published_by_broodbook"
# The comment on each key that we declare. A key stays from one publish to the next, as changing it blocks readers.
_KEY_MARK = "A key declared by Broodbook."
_LOCK_WAIT = "30s"
_BATCH_ROWS = 100_000


@dataclass(frozen=True)
class Existing:
    """Something in the schema. `our_columns` is None unless Broodbook made it."""

    types: dict[str, str]
    our_columns: list[str] | None
    referenced_by: str | None


class TargetSchema:
    """The schema being filled. Names and comments are quoted by the driver, and values travel by COPY."""

    def __init__(self, connection: psycopg.Connection, schema: str) -> None:
        self.connection = connection
        self.schema = schema

    def _value(self, query: str, *parameters: Any) -> Any:
        return self.connection.execute(query, parameters).fetchall()[0][0]

    def _run(self, statement: str, table: str, *parts: Composable) -> None:
        self.connection.execute(SQL(statement).format(Identifier(self.schema, table), *parts))

    def begin(self) -> None:
        """Take turns with other publishers, and see their rows once they commit."""
        self.connection.execute("set transaction isolation level read committed")
        # With row_security off, a policy that would hide old rows from DELETE is an error instead.
        self.connection.execute("set local search_path = pg_catalog; set local row_security = off")
        if self._value("select current_setting('lock_timeout')") == "0":
            self._value("select set_config('lock_timeout', %s, true)", _LOCK_WAIT)
        self._value("select pg_advisory_xact_lock(hashtext(%s), hashtext(%s))", _MARK, self.schema)
        # IF NOT EXISTS would need the right to create schemas even when there is one.
        if not self._value("select exists (select from pg_namespace where nspname = %s)", self.schema):
            self.connection.execute(SQL("create schema {}").format(Identifier(self.schema)))

    def existing(self) -> dict[str, Existing]:
        rows = self.connection.execute(
            """
            select relation.relname,
                (select json_object_agg(attname, format_type(atttypid, atttypmod)) from pg_attribute
                    where attrelid = relation.oid and attnum > 0 and not attisdropped),
                (select obj_description(oid, 'pg_constraint') from pg_constraint
                    where conrelid = relation.oid and conname = %s),
                (select min(conrelid::regclass::text) from pg_constraint
                    where confrelid = relation.oid and contype = 'f'
                        and obj_description(oid, 'pg_constraint') is distinct from %s)
            from pg_class as relation join pg_namespace as namespace on namespace.oid = relation.relnamespace
            where namespace.nspname = %s
            """,
            (_MARK, _KEY_MARK, self.schema),
        )
        return {name: Existing(types or {}, _our_columns(name, mark), key) for name, types, mark, key in rows}

    def keys(self) -> dict[Key, tuple[str, bool]]:
        """The keys of the schema's tables, foreign ones first, each with its name and whether we declared it."""
        rows = self.connection.execute(
            """
            select relation.relname, dimension.relname, conname, obj_description(key.oid, 'pg_constraint'),
                array(select attname::text from unnest(conkey) with ordinality as part (number, place)
                    join pg_attribute on attrelid = conrelid and attnum = number order by place)
            from pg_constraint as key
            join pg_class as relation on relation.oid = conrelid
            join pg_namespace as namespace on namespace.oid = relation.relnamespace
            left join pg_class as dimension on dimension.oid = confrelid
            where nspname = %s and contype in ('f', 'p') order by contype, conname
            """,
            (self.schema,),
        )
        return {Key(table, tuple(columns), to): (name, text == _KEY_MARK) for table, to, name, text, columns in rows}

    def drop_keys(self, kept: Collection[Key], published: Collection[str]) -> None:
        """A table that a user has renamed keeps its primary key, but no longer holds the dimensions to its rows."""
        for key, (name, is_ours) in self.keys().items():
            if is_ours and key not in kept and (key.dimension or key.table in published):
                need = f"must lose its key on {', '.join(key.columns)}"
                self._change(key.table, need, "alter table {} drop constraint {}", Identifier(name))
                for column in () if key.dimension else key.columns:
                    self._run("alter table {} alter column {} drop not null", key.table, Identifier(column))

    def add_keys(self, wanted: Sequence[Key]) -> None:
        """A primary key that a user has declared stands in place of ours."""
        present = self.keys()
        keyed = {key.table for key in present if not key.dimension}
        new = [key for key in wanted if key not in present and (key.dimension or key.table not in keyed)]
        for key in new:
            columns = SQL(", ").join(map(Identifier, key.columns))
            if key.dimension:
                target = Identifier(self.schema, key.dimension), Identifier(DIMENSION_KEYS[key.dimension])
                self._run("alter table {} add foreign key ({}) references {} ({})", key.table, columns, *target)
            else:
                self._run("alter table {} add primary key ({})", key.table, columns)
        for key, (name, _) in self.keys().items():
            if key in new:
                self._run("comment on constraint {1} on {0} is {2}", key.table, Identifier(name), Literal(_KEY_MARK))

    def empty(self, table: str) -> None:
        self._run("delete from only {}", table)

    def prepare(self, table: FeedTable, old: Existing | None) -> None:
        """Give a new or emptied table the feed's columns and comments."""
        types = {column.name: TYPES[column.type] for column in table.columns}
        if old is None:
            columns = SQL(", ").join(SQL("{} {}").format(Identifier(name), SQL(kind)) for name, kind in types.items())
            self._run("create table {} ({}, constraint {} check (true))", table.name, columns, Identifier(_MARK))
        else:
            self._reshape(table.name, old.types, types)
        relation = Identifier(self.schema, table.name)
        mark = json.dumps({"table": table.name, "columns": list(types)})
        comments = [
            SQL("comment on table {} is {}").format(relation, Literal(table.comment)),
            SQL("comment on constraint {} on {} is {}").format(Identifier(_MARK), relation, Literal(mark)),
            *(
                SQL("comment on column {}.{} is {}").format(relation, Identifier(column.name), Literal(column.comment))
                for column in table.columns
            ),
        ]
        self.connection.execute(SQL("; ").join(comments))

    def _reshape(self, table: str, old: dict[str, str], new: dict[str, str]) -> None:
        for name, kind in new.items():
            if name not in old:
                self._run("alter table {} add column {} {}", table, Identifier(name), SQL(kind))
            elif old[name] != kind:
                need = f"must change the type of its column {name} from {old[name]} to {kind}"
                self._change(
                    table, need, "alter table {} alter column {} type {} using null", Identifier(name), SQL(kind)
                )
        for name in old:
            if name not in new:
                need = f"must lose its column {name}, which is no longer in the warehouse"
                self._change(table, need, "alter table {} drop column {}", Identifier(name))

    def drop(self, table: str) -> None:
        self._change(table, "is no longer in the warehouse or was not chosen, and must be dropped", "drop table {}")

    def _change(self, table: str, need: str, statement: str, *parts: Composable) -> None:
        """A change that PostgreSQL refuses when a user's view depends on it. Nothing cascades."""
        try:
            self._run(statement, table, *parts)
        except (psycopg.errors.DependentObjectsStillExist, psycopg.errors.FeatureNotSupported) as error:
            raise InputError(
                f"{self.schema}.{table} {need}, but something of yours is built on it: {cause_of(error)}. Drop that, "
                "publish, and create it again; or give another --schema. Nothing was published."
            ) from None

    def fill(self, table: FeedTable, database: Database) -> int:
        names = [column.name for column in table.columns]
        statement = SQL("copy {} ({}) from stdin (format csv)").format(
            Identifier(self.schema, table.name), SQL(", ").join(map(Identifier, names))
        )
        rows = 0
        batches = database.connection.sql(table.query).to_arrow_reader(_BATCH_ROWS)
        with self.connection.cursor() as cursor:
            with cursor.copy(statement) as copy:
                for batch in batches:
                    frame = pl.DataFrame(batch).select(names)
                    _refuse_nul(table.name, frame)
                    # All text is quoted, so a null is the only bare empty cell. Floats are written in full.
                    text = io.BytesIO()
                    frame.write_csv(text, include_header=False, quote_style="non_numeric")
                    copy.write(text.getvalue())
                    rows += len(frame)
            if cursor.rowcount != rows:
                raise InputError(
                    f"{self.schema}.{table.name} took {cursor.rowcount:,} of {rows:,} rows. Remove the trigger that "
                    "turns rows away. Nothing was published."
                )
        return rows


def _our_columns(table: str, mark: str | None) -> list[str] | None:
    try:
        record = json.loads(mark or "")
        return list(record["columns"]) if record["table"] == table else None
    except (ValueError, KeyError, TypeError):
        return None


def _refuse_nul(table: str, frame: pl.DataFrame) -> None:
    for column in frame.select(pl.col(pl.String)):
        if len(found := frame.filter(column.str.contains("\0", literal=True))):
            row = found.row(0, named=True)
            source = f" of source {row['source_id']}" if "source_id" in row else ""
            raise InputError(
                f"{table}.{column.name}{source} holds {row[column.name][:200]!r}, and PostgreSQL cannot store its NUL "
                "character (\\x00). Remove that source, and load it again without the character. Nothing was published."
            )


def cause_of(error: psycopg.Error) -> str:
    message = error.diag.message_primary or str(error)
    detail = "; ".join((error.diag.message_detail or "").splitlines())
    return " ".join(f"{message} ({detail})".split() if detail else message.split()).rstrip(".")
