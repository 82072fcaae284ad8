"""Bring a warehouse's reference tables and views up to this release's."""

import msgspec
import polars as pl

from broodbook.expectations.limits import seed_thresholds
from broodbook.loaders.reference import bundled_aliases, read_reference
from broodbook.sql.database import Database
from broodbook.sql.install import install_views


def add_missing(database: Database, table: str, rows: pl.DataFrame, key: list[str]) -> None:
    """Insert the rows whose key is new; what is there, the user's edits included, stays."""
    if not rows.is_empty():
        present = set(database.rows(f"select {', '.join(key)} from {table}"))
        database.insert(table, rows.filter(pl.Series([found not in present for found in rows.select(key).rows()])))


def set_up(database: Database) -> None:
    reference = read_reference()
    quantities = [(name, q.kind, q.unit, q.description) for name, q in reference.quantity.items()]
    database.replace(
        "core.quantity", pl.DataFrame(quantities, ["quantity", "kind", "unit", "description"], orient="row")
    )
    gears = pl.DataFrame([msgspec.structs.asdict(gear) for gear in reference.gear.values()])
    add_missing(database, "core.gear", gears, ["gear_code"])
    fisheries = pl.DataFrame([{"fishery": name, "name": entry.name} for name, entry in reference.fishery.items()])
    add_missing(database, "core.fishery", fisheries, ["fishery"])
    columns = ["kind", "river", "alias", "target"]
    aliases = pl.DataFrame(bundled_aliases(), dict.fromkeys(columns, pl.String), orient="row")
    add_missing(database, "core.alias", aliases, columns[:3])
    seed_thresholds(database)
    install_views(database)
