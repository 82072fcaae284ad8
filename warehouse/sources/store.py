"""Store an edition as a source, or remove one."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import polars as pl

from broodbook.loaders.corrections import Correction, apply_corrections
from broodbook.loaders.edition import Edition, first_value_a_key
from broodbook.loaders.names import Alias
from broodbook.loaders.observations import KEY
from broodbook.sources.fish_store import carry_fish, store_fish
from broodbook.sources.revisions import forget_revisions
from broodbook.sql.database import Database, now
from broodbook.storage.reference_data import add_missing

_NAME_KEYS = {
    "stock": ["stock_id"],
    "site": ["stock_id", "site_id"],
    "fishery": ["fishery"],
    "age_class": ["age_class"],
}


@dataclass(frozen=True)
class Source:
    source_id: str
    citation: str
    checksum: str
    credit: str | None = None
    is_published: bool = False
    extends_source_id: str | None = None


def stored_aliases(database: Database) -> list[Alias]:
    return database.rows("select kind, river, alias, target from core.alias")


def store_source(
    database: Database,
    source: Source,
    edition: Edition,
    corrections: Sequence[Correction],
    load_order: int | None = None,
    *,
    clear_blanks: bool = False,
) -> None:
    """Write a new source: its files, their cells, its observations once corrected, and its printed results.

    With `clear_blanks`, a blank in its files wins over the value of the source that it extends.
    """
    owner = pl.lit(source.source_id)
    first_file_id = _store_files(database, source.source_id, edition)
    file_id = pl.col("file_id") + first_file_id
    store_fish(database, source.source_id, edition.fish, first_file_id)
    observations = edition.observations.with_columns(
        file_id.cast(pl.Int32), reported_value="value", correction_id=pl.lit(None, pl.Int32)
    )
    if source.extends_source_id is not None:
        carry_fish(database, source.source_id, source.extends_source_id)
        carried = database.frame(
            f"select {', '.join(observations.columns)} from core.observation where source_id = $source",
            source=source.extends_source_id,
        )
        if clear_blanks:
            carried = carried.join(observations, on=KEY, how="anti", nulls_equal=True, maintain_order="left")
        observations = first_value_a_key(pl.concat([observations, carried]))
    first_correction = database.next_id("core.correction", "correction_id")
    observations, applied = apply_corrections(observations, corrections, edition.names, first_correction)
    if corrections:
        database.insert("core.correction", applied.with_columns(source_id=owner))
    for table, key, rows in (
        ("core.observation", "observation_id", observations),
        ("core.printed_result", "printed_id", edition.printed.with_columns(file_id)),
    ):
        database.insert(table, rows.with_columns(source_id=owner).with_row_index(key, database.next_id(table, key)))
    for table, rows in edition.names.tables().items():
        add_missing(database, f"core.{table}", rows, _NAME_KEYS[table])
    when = {
        "load_order": load_order or database.next_id("core.source", "load_order"),
        "loaded_at": now(),
    }
    database.insert("core.source", pl.DataFrame([asdict(source) | when]))


def _store_files(database: Database, source_id: str, edition: Edition) -> int:
    """Returns the id of the first file."""
    first_id = database.next_id("raw.file", "file_id")
    files, cells = [], []
    for file_id, reading in enumerate(edition.readings, first_id):
        grid = reading.table.grid
        files.append((file_id, source_id, grid.file_name, grid.sheet, reading.table_ref, reading.layout, grid.checksum))
        cells += [
            (file_id, r, c, text) for r, row in enumerate(grid.as_written, 1) for c, text in enumerate(row, 1) if text
        ]
    columns = ["file_id", "source_id", "file_name", "sheet", "table_ref", "layout", "checksum"]
    database.insert("raw.file", pl.DataFrame(files, columns, orient="row", infer_schema_length=None))
    database.insert("raw.cell", pl.DataFrame(cells, ["file_id", "row_number", "column_number", "text"], orient="row"))
    return first_id


def delete_data(database: Database, source_id: str) -> None:
    """Remove a source's data and findings. Files and corrections stay while a source that extends it cites them."""
    forget_revisions(database, source_id)
    tables = (
        "core.observation",
        "core.fish",
        "raw.recipe",
        "core.printed_result",
        "qa.check_result",
        "qa.checked_source",
        "qa.reproduction",
    )
    for table in (*tables, "core.source"):
        database.run(f"delete from {table} where source_id = $source", source=source_id)
    database.run(
        """
        delete from core.correction
        where source_id not in (select source_id from core.source)
            and correction_id not in (select correction_id from core.observation where correction_id is not null);
        delete from raw.file
        where source_id not in (select source_id from core.source)
            and file_id not in (select file_id from core.observation union select file_id from core.fish);
        delete from raw.original where checksum not in (select checksum from raw.recipe);
        delete from raw.cell where file_id not in (select file_id from raw.file);
        """
    )
