"""How a check's SQL is run, so that it cannot change the warehouse or any other file."""

from collections.abc import Sequence

import polars as pl

from broodbook.sql.database import Database
from broodbook.sql.read_only import read_only


def select(database: Database, query: str, source_ids: Sequence[str]) -> pl.DataFrame:
    """The rows of one SELECT that concern these sources, or no source in particular."""
    wrapped = f"select * from (\n{query}\n) where source_id is null or list_contains($sources::varchar[], source_id)"
    with read_only(database, wrapped):
        for text in (query, wrapped):
            if [statement.type.name for statement in database.connection.extract_statements(text)] != ["SELECT"]:
                raise ValueError("a check only reads, so it must be one SELECT")
        return database.frame(wrapped, sources=list(source_ids))
