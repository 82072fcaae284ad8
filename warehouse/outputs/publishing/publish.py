"""Copy the feed into a PostgreSQL schema, in one transaction, or refuse and say why."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import polars as pl
import psycopg

from broodbook.errors import InputError
from broodbook.outputs.exporting.feed import FeedTable
from broodbook.outputs.publishing.connection import connected
from broodbook.outputs.publishing.keys import Key, in_filling_order, keys_of
from broodbook.outputs.publishing.schema import TYPES, Existing, TargetSchema, cause_of
from broodbook.sql.database import Database, quote_name

_LONGEST_NAME = 63


def publish(
    database: Database,
    feed: Sequence[FeedTable],
    settings: dict[str, Any],
    schema: str,
    progress: Callable[[str], None],
) -> pl.DataFrame:
    """Returns each table with its `rows` and `status`: created, refilled or dropped."""
    _check_names_and_types(schema, feed)
    # Threads add up a view's sums in any order, which moves the last digits from one copy to the next.
    database.run("set threads = 1")
    progress("Connecting to PostgreSQL")
    with connected(settings) as connection:
        feed = [_copied(database, table) for table in feed]
        keys = keys_of(database, feed, progress)
        target = TargetSchema(connection, schema)
        place, is_committing = f'Schema "{schema}"', False
        done: dict[str, tuple[int | None, str]] = {table.name: (None, "") for table in feed}
        try:
            with connection.transaction():
                target.begin()
                existing = target.existing()
                _check_ownership(schema, feed, existing)
                ours = {name: old for name, old in existing.items() if old.our_columns is not None}
                target.drop_keys(_lasting(keys, feed, ours), ours)
                for table in reversed(in_filling_order(feed)):
                    if table.name in ours:
                        place = f"{schema}.{table.name}"
                        target.empty(table.name)
                for table in in_filling_order(feed):
                    place = f"{schema}.{table.name}"
                    progress(f"Publishing table {table.name}")
                    old = ours.pop(table.name, None)
                    target.prepare(table, old)
                    done[table.name] = target.fill(table, database), "refilled" if old else "created"
                # Left in place, these would pass for current.
                for name in sorted(ours):
                    place = f"{schema}.{name}"
                    target.drop(name)
                    done[name] = None, "dropped"
                place = f'Schema "{schema}"'
                target.add_keys(keys)
                is_committing = True
        except psycopg.Error as error:
            if is_committing and connection.broken:
                raise InputError(
                    f"{place}: the connection was lost while committing, so it holds either all the old data or all "
                    "the new. Publish again."
                ) from None
            raise InputError(f"{place}: {cause_of(error)}. {_way_out(error)} Nothing was published.") from None
    rows = [(name, *outcome) for name, outcome in done.items()]
    return pl.DataFrame(rows, schema={"table_name": pl.String, "rows": pl.Int64, "status": pl.String}, orient="row")


def _copied(database: Database, table: FeedTable) -> FeedTable:
    """The keys are tested on the rows before they are sent, so each view is run once, into a temporary table."""
    copy = quote_name(f"publishing {table.name}")
    database.run(f"create or replace temporary table {copy} as {table.query}")
    return replace(table, view=copy, condition="true")


def _lasting(keys: Sequence[Key], feed: Sequence[FeedTable], ours: dict[str, Existing]) -> list[Key]:
    """The keys that may stay while the tables are refilled: those whose columns keep their types."""
    kept = {
        (table.name, column.name)
        for table in feed
        for column in table.columns
        if table.name in ours and ours[table.name].types.get(column.name) == TYPES[column.type]
    }
    return [key for key in keys if all((key.table, column) in kept for column in key.columns)]


def _check_names_and_types(schema: str, feed: Sequence[FeedTable]) -> None:
    """PostgreSQL would cut a long name short without a word."""
    if not schema.strip() or not schema.isprintable() or schema.startswith("pg_") or schema == "information_schema":
        raise InputError(f"{schema!r} cannot be the schema's name. Give another with --schema. Nothing was published.")
    for name in (schema, *(table.name for table in feed), *(c.name for table in feed for c in table.columns)):
        if len(name.encode()) > _LONGEST_NAME:
            raise InputError(
                f'"{name}" is over PostgreSQL\'s {_LONGEST_NAME} bytes for a name. Shorten it. Nothing was published.'
            )
    for table in feed:
        for column in table.columns:
            if column.type not in TYPES:
                raise InputError(
                    f"{table.name}.{column.name} has the type {column.type}, which is not published. Cast it to one "
                    f"of {', '.join(TYPES)}. Nothing was published."
                )


def _check_ownership(schema: str, feed: Sequence[FeedTable], existing: dict[str, Existing]) -> None:
    """Refuse whatever would lose a user's own data."""
    if taken := [table.name for table in feed if table.name in existing and existing[table.name].our_columns is None]:
        raise InputError(
            f'Schema "{schema}" already has {", ".join(taken)}, which Broodbook did not make. Rename what is there, '
            "or give another --schema. Nothing was published."
        )
    for name, old in existing.items():
        if old.our_columns is None:
            continue
        if added := [column for column in old.types if column not in old.our_columns]:
            raise InputError(
                f"{schema}.{name} has columns that Broodbook did not make ({', '.join(added)}), and their values "
                "would be lost. Move them to a table of your own. Nothing was published."
            )
        if old.referenced_by:
            raise InputError(
                f"{schema}.{name} has a foreign key from {old.referenced_by}, which refilling it would break or "
                "cascade into. Drop that key. Nothing was published."
            )


def _way_out(error: psycopg.Error) -> str:
    if isinstance(error, psycopg.errors.InsufficientPrivilege):
        return "Publish as the role that owns the tables, with the right to create in the schema or database."
    if isinstance(error, psycopg.errors.LockNotAvailable | psycopg.errors.DeadlockDetected):
        return "Another publish or an open transaction is using it. Try again when that has ended."
    if isinstance(error, psycopg.errors.UntranslatableCharacter):
        return "Publish to a database whose encoding is UTF8."
    return "Put that right on the server, and publish again."
