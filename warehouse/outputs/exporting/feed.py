"""What leaves the warehouse for BI tools: each mart, and the findings."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from broodbook.errors import InputError
from broodbook.sql.catalogue import did_you_mean, nearest
from broodbook.sql.database import Database, quote_text
from broodbook.sql.groups import GROUPS, mart_groups
from broodbook.storage.lookup import find_stock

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
    """`name` has no schema. `query` gives the rows of `view` that meet `condition`, always in the same order."""

    name: str
    view: str
    comment: str
    columns: tuple[FeedColumn, ...]
    condition: str = "true"

    @property
    def query(self) -> str:
        return f"select * from {self.view} where {self.condition} order by all"

    @property
    def grain(self) -> list[str]:
        """The columns that tell its rows apart: "Grain: fit, age class" is fit_id and age_class. Empty if unstated."""
        names = {column.name for column in self.columns}
        words = self.comment.partition("Grain: ")[2].rstrip(".").replace(", ", ",").replace(" ", "_").split(",")
        found = [next((name for name in (word, f"{word}_id", f"{word}_name") if name in names), "") for word in words]
        return found if all(found) else []

    @property
    def joins(self) -> dict[str, str]:
        """The columns that hold another table's key, each with that dimension."""
        return {c.name: JOINS[c.name] for c in self.columns if JOINS.get(c.name, self.name) != self.name}


def feed_tables(
    database: Database, stock: str | Sequence[str] | None = None, tables: str | Sequence[str] | None = None
) -> list[FeedTable]:
    """The feed's tables, by name: all, or some tables and groups; with every row, or those of some stocks."""
    feed = _every_table(database)
    if tables is not None:
        feed = _chosen(feed, _listed(tables, "--tables"))
    if stock is not None:
        stock_ids = ", ".join(quote_text(find_stock(database, name)) for name in _listed(stock, "--stock"))
        feed = [_of_stocks(table, stock_ids) for table in feed]
    return feed


def _listed(given: str | Sequence[str], flag: str) -> list[str]:
    texts = [given] if isinstance(given, str) else given
    if names := [name.strip() for text in texts for name in text.split(",") if name.strip()]:
        return names
    raise InputError(f"{flag} names nothing. Give a name, or leave it out to take everything.")


def _chosen(feed: list[FeedTable], names: list[str]) -> list[FeedTable]:
    """The dimensions that the chosen tables join to come with them, so that every key is found."""
    by_name, groups = {table.name: table for table in feed}, mart_groups()
    wanted = set()
    for given in names:
        name = given.lower().removeprefix("marts.").removeprefix("qa.")
        if name not in by_name and name not in GROUPS:
            raise InputError(
                f'"{given}" is no mart or group of marts.{did_you_mean(nearest(name, [*by_name, *GROUPS]))} '
                f"The groups are {', '.join(GROUPS)}, and `broodbook tables` lists their marts."
            )
        wanted |= {table for table in by_name if name in (table, groups.get(table))}
    wanted |= {dimension for name in wanted for dimension in by_name[name].joins.values()}
    wanted |= {"stock"} if "site" in wanted else set()
    return [table for table in feed if table.name in wanted]


def _of_stocks(table: FeedTable, stock_ids: str) -> FeedTable:
    """A finding that names no stock is kept if its source holds one of the stocks."""
    if "stock_id" not in [column.name for column in table.columns]:
        return table
    condition = f"stock_id in ({stock_ids})"
    if table.name == "finding":
        condition += f" or stock_id is null and source_id in (select source_id from core.coverage where {condition})"
    return replace(table, condition=condition)


def _every_table(database: Database) -> list[FeedTable]:
    """Views that the user made in `marts` are not among them."""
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
