"""What a warehouse holds, as frames: its tables, their columns and their lineage."""

import duckdb
import polars as pl

from broodbook.errors import InputError
from broodbook.sql.catalogue import Catalogue, Relation, did_you_mean, nearest
from broodbook.sql.database import Database, quote_name
from broodbook.sql.groups import FIRST_MART, GROUPS, mart_groups
from broodbook.sql.stored import QUERY_SUFFIX

_BEHIND_THE_SCENES = {"history", "results", "core", "staging", "raw"}


def list_tables(database: Database, search: str | None, everything: bool, is_counted: bool = True) -> pl.DataFrame:
    relations = list(Catalogue(database).relations.values())
    schemas = {relation.schema.lower() for relation in relations}
    word = (search or "").lower()
    if word in schemas:
        relations = [relation for relation in relations if relation.schema.lower() == word]
    elif word:
        names = {name for relation in relations for name in (relation.table, *relation.column_names)}
        relations = [r for r in relations if word in " ".join([r.name, r.comment or "", *r.column_names]).lower()]
        if not relations:
            guess = did_you_mean(nearest(word, names | schemas)) or " Try a shorter word."
            raise InputError(f'No table, view or column mentions "{search}".{guess}')
    elif not everything:
        relations = [relation for relation in relations if relation.schema not in _BEHIND_THE_SCENES]
    groups = {f"marts.{name}": group for name, group in mart_groups().items()}
    places = {name: GROUPS.index(group) for name, group in groups.items()}
    relations.sort(key=lambda r: (places.get(r.name, len(GROUPS)), r.name != f"marts.{FIRST_MART}"))
    rows = [
        (r.name, r.kind, r.comment, groups.get(r.name, r.schema), _rows_of(database, r) if is_counted else None)
        for r in relations
    ]
    columns = dict.fromkeys(("name", "kind", "description", "group"), pl.String()) | {"rows": pl.Int64()}
    return pl.DataFrame(rows, columns, orient="row")


def _rows_of(database: Database, relation: Relation) -> int | None:
    """The query of a stored table is not run. A user's view may read a file that is no longer there."""
    if relation.definition and relation.table.endswith(QUERY_SUFFIX):
        return None
    try:
        return int(database.value(f"select count(*) from {quote_name(relation.schema)}.{quote_name(relation.table)}"))
    except duckdb.InterruptException:
        raise
    except duckdb.Error:
        return None


def describe(database: Database, target: str) -> pl.DataFrame:
    relation, wanted = Catalogue(database).find(target)
    rows = [
        (relation.name, relation.comment, column.name, column.type, column.comment)
        for column in relation.columns
        if wanted in (None, column.name)
    ]
    names = ("table", "table_description", "column", "type", "description")
    return pl.DataFrame(rows, dict.fromkeys(names, pl.String), orient="row")


def trace(database: Database, target: str) -> pl.DataFrame:
    from broodbook.sql.lineage import Lineage

    catalogue = Catalogue(database)
    steps = Lineage(catalogue).steps(*catalogue.find(target))
    return pl.DataFrame(steps, schema_overrides={"feeds": pl.String, "formula": pl.String})
