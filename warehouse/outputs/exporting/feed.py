"""What leaves the warehouse for BI tools: each mart, and the findings."""

import json
from collections import defaultdict
from dataclasses import dataclass

from broodbook.sql.database import Database

PLAIN_TYPES = ("VARCHAR", "INTEGER", "BIGINT", "DOUBLE", "BOOLEAN", "DATE", "TIMESTAMP")

# Each dimension's key, and the dimension that a column of that name joins to.
DIMENSION_KEYS = {
    "age_class": "age_class",
    "fishery": "fishery",
    "site": "site_key",
    "source": "source_id",
    "stock": "stock_id",
    "year": "year",
}
JOINS = {key: dimension for dimension, key in DIMENSION_KEYS.items()} | {"brood_year": "year"}


@dataclass(frozen=True)
class FeedColumn:
    """`type` is DuckDB's name for it, one of `PLAIN_TYPES`."""

    name: str
    type: str
    comment: str


@dataclass(frozen=True)
class FeedTable:
    """`name` has no schema. `query` gives the rows of `view`, always in the same order."""

    name: str
    view: str
    comment: str
    columns: tuple[FeedColumn, ...]

    @property
    def query(self) -> str:
        return f"select * from {self.view} order by all"

    @property
    def joins(self) -> dict[str, str]:
        """The columns that hold another table's key, each with that dimension."""
        return {c.name: JOINS[c.name] for c in self.columns if JOINS.get(c.name, self.name) != self.name}


def feed_tables(database: Database) -> list[FeedTable]:
    """The feed's tables, by name. Views that the user made in `marts` are not among them."""
    views = [name for name in json.loads(database.meta("views") or "[]") if name.startswith("marts.")]
    comments = dict(
        database.rows(
            "select schema_name || '.' || view_name, comment from duckdb_views() "
            "where database_name = current_database()"
        )
    )
    columns = defaultdict(list)
    for view, name, kind, comment in database.rows(
        "select schema_name || '.' || table_name, column_name, data_type, comment from duckdb_columns() "
        "where database_name = current_database() order by column_index"
    ):
        columns[view].append(FeedColumn(name, kind, comment or ""))
    tables = [
        FeedTable(view.partition(".")[2], view, comments[view] or "", tuple(columns[view]))
        for view in [*views, "qa.finding"]
    ]
    return sorted(tables, key=lambda table: table.name)
