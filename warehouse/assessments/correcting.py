"""Correct cells without a file of records, and take a correction back. Each makes the ordinary records."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from functools import partial

from broodbook.assessments.new_editions import set_rules
from broodbook.common.progress import Progress
from broodbook.errors import InputError
from broodbook.loaders.corrections import Records, record_for
from broodbook.sources.loading import LoadReport, load_files
from broodbook.sources.removing import remove_source
from broodbook.sql.database import Database


def correct(
    database: Database, values: Mapping[int, float | None], reason: str, progress: Progress
) -> list[LoadReport]:
    """A new source for each one that has cells to correct. It extends the latest source that was built on that one."""
    if not reason.strip():
        raise InputError("A correction needs a reason, such as where the right value came from.")
    if any(value is not None and not math.isfinite(value) for value in values.values()):
        raise InputError("A corrected value must be a finite number.")
    cells = database.frame(
        "from core.observation where list_contains($ids::bigint[], observation_id) order by observation_id",
        ids=list(values),
    )
    if cells.height < len(values) or not values:
        raise InputError("A cell to correct is not in the warehouse. Its source may have been removed.")
    records = defaultdict(list)
    for cell in cells.iter_rows(named=True):
        value = values[cell["observation_id"]]
        if value == cell["value"]:
            raise InputError("The cell already holds that value. To keep it as it is, accept the finding.")
        records[_latest_built_on(database, cell["source_id"])].append(record_for(cell, value, reason))
    rules = partial(set_rules, database, progress)
    return [
        load_files(database, [], None, old, Records(correction=tuple(own)), progress, rules, _corrected_name(old))
        for old, own in records.items()
    ]


def undo_correction(database: Database, correction_id: int, progress: Progress) -> None:
    """A source that is only this correction is removed. Otherwise a further record puts the value back."""
    found = database.rows(
        """
        select observation_id, observation.source_id, correction.source_id, reported_value, reason
        from core.observation as observation
        inner join core.source using (source_id)
        inner join core.correction as correction using (correction_id)
        where correction_id = $id order by load_order desc limit 1
        """,
        id=correction_id,
    )
    if not found:
        raise InputError(f"There is no correction {correction_id}. It may have been taken back already.")
    observation_id, source_id, made_in, reported, reason = found[0]
    is_all_of_it = source_id == made_in == _latest_built_on(database, source_id) and database.value(
        """
        select (select count(*) from core.correction where source_id = $source) = 1
            and $source not in (select source_id from raw.file)
            and (select extends_source_id from core.source where source_id = $source) in (select source_id from
                core.source)
        """,
        source=source_id,
    )
    if is_all_of_it:
        remove_source(database, source_id)
    else:
        correct(database, {observation_id: reported}, f"Taken back: {reason}", progress)


def _latest_built_on(database: Database, source_id: str) -> str:
    """A correction of an older source would lose the corrections and seasons that were added to it since."""
    query = "select source_id from core.source where extends_source_id = $source order by load_order desc limit 1"
    while later := database.value(query, source=source_id):
        source_id = later
    return source_id


def _corrected_name(source_id: str) -> str:
    return re.sub(r"-corrected(-\d+)?$", "", source_id) + "-corrected"
