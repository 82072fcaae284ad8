"""Primary and foreign keys for the published tables. A key is declared only where the rows bear it out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from broodbook.outputs.exporting.feed import DIMENSION_KEYS, FeedTable
from broodbook.sql.database import Database, quote_name


@dataclass(frozen=True)
class Key:
    """A primary key, or with `dimension` a foreign key to that table."""

    table: str
    columns: tuple[str, ...]
    dimension: str | None = None


def in_filling_order(feed: Sequence[FeedTable]) -> list[FeedTable]:
    """Each table after those that it joins to. Of the dimensions, only `site` joins to another."""
    return sorted(feed, key=lambda table: (table.name not in DIMENSION_KEYS, bool(table.joins)))


def keys_of(database: Database, feed: Sequence[FeedTable], progress: Callable[[str], None]) -> list[Key]:
    """Primary keys first. A grain with a null in it, as where a forecast has no age class, cannot be one."""
    primary = [Key(table.name, tuple(table.grain)) for table in feed if _has_whole_grain(database, table)]
    dimensions = {t.name: t for t in feed if Key(t.name, (DIMENSION_KEYS.get(t.name, ""),)) in primary}
    foreign = []
    for table in feed:
        for column, name in table.joins.items():
            if name not in dimensions:
                continue
            if database.value(
                f"select count(fact.{column}) from {table.view} as fact anti join {dimensions[name].view} as known "
                f"on fact.{column} = known.{DIMENSION_KEYS[name]}"
            ):
                progress(f"{table.name}.{column} gets no foreign key, as {name} lacks some of its values")
            else:
                foreign.append(Key(table.name, (column,), name))
    return [*primary, *foreign]


def _has_whole_grain(database: Database, table: FeedTable) -> bool:
    if not (names := [quote_name(name) for name in table.grain]):
        return False
    has_null = " or ".join(f"{name} is null" for name in names)
    return not database.rows(
        f"select 1 from {table.view} group by {', '.join(names)} having count(*) > 1 or {has_null} limit 1"
    )
