"""Create the views, and comment every table, view and column."""

import json
from contextlib import suppress

import duckdb

from broodbook.sql import fingerprints
from broodbook.sql.database import Database, quote_name, quote_text
from broodbook.sql.dictionary import read_dictionary
from broodbook.sql.stored import QUERY_SUFFIX


def install_views(database: Database) -> None:
    """Bring the views and comments up to date. The user's own tables and views are left alone."""
    definitions = fingerprints.of_definitions()
    if database.meta("definitions") == definitions:
        return
    from broodbook.sql.view_files import fits_beneath, in_order, read_views, stored_beneath  # these need sqlglot

    tables = database.column(
        "select schema_name || '.' || table_name from duckdb_tables() where database_name = current_database()"
    )
    views = in_order(read_views(), tables)
    database.run("begin")
    for kind, listed in (("view", "views"), ("table", "stored")):
        for name in json.loads(database.meta(listed) or "[]"):
            database.run(f"drop {kind} if exists {name}")
    described: dict[str, dict[str, str]] = {"view": {}, "table": {}}
    for view in views:
        name = view.name + QUERY_SUFFIX if view.is_stored else view.name
        database.run(f"create view {name} as\n{view.query}")
        described["view"][name] = f"{view.description} Grain: {view.grain}."
        if view.is_stored:
            database.run(f"create table {view.name} as from {name} limit 0")
            described["table"][view.name] = f"The rows of {name}, as of the last write. Grain: {view.grain}."
    _comment(database, described["view"], described["table"])
    database.set_meta("views", json.dumps(list(described["view"])))
    database.set_meta("stored", json.dumps(list(described["table"])))
    by_name = {view.name: view for view in views}
    database.set_meta("stored_needs", json.dumps({name: stored_beneath(name, by_name) for name in described["table"]}))
    database.set_meta("stored_purposes", ",".join(fits_beneath(described["table"], by_name)))
    database.set_meta("definitions", definitions)
    database.run("delete from core.meta where name = 'stored_state'; commit")
    _bind_again(database, [*described["view"]])


def _bind_again(database: Database, ours: list[str]) -> None:
    """An older DuckDB refuses a user's `select *` view once a mart has gained a column, until it is made again."""
    for schema, view, statement, comment, columns in database.rows(
        """
        select schema_name, view_name, sql, comment, (
            select list([column_name, comment]) from duckdb_columns() where table_oid = view_oid and comment is not null
        )
        from duckdb_views()
        where database_name = current_database() and not internal
            and not list_contains($ours, schema_name || '.' || view_name)
        order by view_oid
        """,
        ours=ours,
    ):
        name = f"{quote_name(schema)}.{quote_name(view)}"
        with suppress(duckdb.Error):  # a view of a file that is elsewhere stays as it is
            database.run(statement.replace("CREATE VIEW", "CREATE OR REPLACE VIEW", 1))
            if comment is not None:
                database.run(f"comment on view {name} is {quote_text(comment)}")
            for column, text in columns or []:
                database.run(f"comment on column {name}.{quote_name(column)} is {quote_text(text)}")


def _comment(database: Database, views: dict[str, str], stored: dict[str, str]) -> None:
    dictionary = read_dictionary()
    tables = dictionary.tables | stored
    statements = [f"comment on view {name} is {quote_text(text)}" for name, text in views.items()]
    statements += [f"comment on table {name} is {quote_text(text)}" for name, text in tables.items()]
    for table, column in database.rows(
        "select schema_name || '.' || table_name, column_name from duckdb_columns() "
        "where database_name = current_database()"
    ):
        if (table in views or table in tables) and (text := dictionary.column(table, column)):
            statements.append(f"comment on column {table}.{quote_name(column)} is {quote_text(text)}")
    database.run(";\n".join(statements))
