"""Store a source's sampled fish."""

import hashlib

import polars as pl

from broodbook.sql.database import Database

_BATCH_ROWS = 1_000_000


def store_fish(database: Database, source_id: str, fish: dict[int, pl.DataFrame], first_file_id: int) -> None:
    for position, rows in fish.items():
        for batch in rows.iter_slices(_BATCH_ROWS):
            owner = pl.lit(source_id, pl.Categorical)
            database.insert("core.fish", batch.with_columns(source_id=owner, file_id=first_file_id + position))


def carry_fish(database: Database, source_id: str, earlier_source_id: str) -> None:
    """Copy an earlier source's fish, except the samples (stock, site, type and year) that were loaded again."""
    database.run(
        """
        insert into core.fish
        select * replace ($source as source_id) from core.fish as earlier
        anti join (select distinct stock_id, site_id, method, year from core.fish where source_id = $source) as new
            on earlier.stock_id = new.stock_id and earlier.year = new.year
            and earlier.site_id is not distinct from new.site_id and earlier.method is not distinct from new.method
        where earlier.source_id = $earlier
        """,
        source=source_id,
        earlier=earlier_source_id,
    )


def fingerprint(fish: dict[int, pl.DataFrame]) -> list[str]:
    """Tells apart two readings of the same bytes, by each column's values and how many fish have them."""
    digests = []
    for rows in fish.values():
        digest = hashlib.sha256(str(rows["fish_id"].null_count()).encode())
        for column in rows.drop("fish_id", "row_number"):
            digest.update(column.value_counts().cast(pl.String).sort(pl.all()).write_csv().encode())
        digests.append(digest.hexdigest())
    return digests
