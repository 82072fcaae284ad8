"""What a warehouse holds, as frames: its tables, their columns and their lineage."""

import polars as pl

from broodbook.errors import InputError
from broodbook.sql.catalogue import Catalogue, did_you_mean, nearest
from broodbook.sql.database import Database

_BEHIND_THE_SCENES = {"history", "results", "core", "staging", "raw"}


def list_tables(database: Database, search: str | None, everything: bool) -> pl.DataFrame:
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
    rows = [(relation.name, relation.kind, relation.comment) for relation in relations]
    return pl.DataFrame(rows, dict.fromkeys(("name", "kind", "description"), pl.String), orient="row")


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
