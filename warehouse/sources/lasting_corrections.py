"""Corrections that a new edition needs again, because its file still has the value that was corrected."""

from collections.abc import Iterator

import polars as pl

from broodbook.common.wording import count, figure
from broodbook.loaders.corrections import Correction, record_for
from broodbook.loaders.edition import Edition
from broodbook.loaders.observations import KEY
from broodbook.qa.review import IN_USE
from broodbook.sql.database import Database


def lasting_corrections(database: Database, edition: Edition) -> pl.DataFrame:
    """The new edition's cells, each with the `corrected` value, the `reason`, and the source that has them."""
    if not database.rows("from core.correction limit 1"):
        return pl.DataFrame()
    corrected = database.frame(
        f"""
        with replaced as (
            -- If these files were loaded already without the corrections, those are in the edition before.
            select old_source_id as source_id, stock_id from qa.revision
            semi join (from raw.file where list_contains($files::varchar[], checksum)) using (source_id)
        )
        select distinct on ({", ".join(KEY)}) {", ".join(KEY)}, item, reported_value as value, value as corrected,
            correction_reason as reason, source_id
        from history.observation semi join (from {IN_USE} union from replaced) using (source_id, stock_id) inner join
            core.source using (source_id)
        where correction_reason is not null and value is distinct from reported_value
        order by load_order desc
        """,
        files=[reading.table.grid.checksum for reading in edition.readings],
    )
    return edition.observations.join(corrected, on=[*KEY, "value"], nulls_equal=True, maintain_order="left")


def as_records(cells: pl.DataFrame) -> tuple[Correction, ...]:
    return tuple(record_for(cell, cell["corrected"], cell["reason"]) for cell in cells.to_dicts())


def notes_on_lasting(cells: pl.DataFrame, are_kept: bool) -> Iterator[str]:
    for cell in cells.head(1).to_dicts():
        change = "was excluded" if cell["corrected"] is None else f"was corrected to {figure(cell['corrected'])}"
        first = f"such as the {cell['item']} of {figure(cell['value'])}, which {change} in {cell['source_id']}"
        if are_kept:
            yield f"The earlier correction is made again for {count(cells.height, 'value')}, {first}."
        else:
            yield (
                f"The file still has the uncorrected figure for {count(cells.height, 'value')}, {first}. "
                "To correct them again, load the file once more with --keep-corrections."
            )
