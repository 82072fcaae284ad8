"""Compare a newly loaded source with the last edition of its data, and keep the revisions."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import polars as pl

from broodbook.expectations.limits import read_thresholds
from broodbook.expectations.revisions.comparison import compare
from broodbook.expectations.revisions.findings import explained_rows
from broodbook.loaders.observations import KEY
from broodbook.sql.database import Database
from broodbook.sql.edition_order import EDITION_ORDER
from broodbook.storage.cells import read_cells

# An earlier source, its cells, and the new cells to compare with them.
Pair = tuple[str, pl.DataFrame, pl.DataFrame]

# A one-season file is passed over for the fuller edition before it: the current source, or else the last, wins among
# those that share at least half as many series and years as any does.
_LAST_EDITIONS = f"""
    with held as (
        select distinct source_id, stock_id, kind, quantity, year, coalesce(site_id, '') as site_id
        from core.observation inner join core.quantity using (quantity)
        where value is not null and stock_id in (select stock_id from new_cells)
        union
        select source_id, stock_id, 'age_samples', 'fish_sampled', year, coalesce(site_id, '') from core.fish
    ),
    offered as (
        select distinct stock_id, quantity, year, coalesce(site_id, '') as site_id from new_cells where value is not
            null
    ),
    shared as (
        select old.source_id, old.stock_id, old.kind, count(new.stock_id) as cells
        from held as old
        left join offered as new
            on old.stock_id = new.stock_id and old.quantity = new.quantity and old.site_id = new.site_id
                and old.year is not distinct from new.year
        where old.source_id <> $source
            and (old.stock_id, old.quantity) in (select (stock_id, quantity) from offered)
        group by old.source_id, old.stock_id, old.kind
        qualify old.source_id = $extends or 2 * cells >= max(cells) over (partition by old.stock_id, old.kind)
    )
    select source_id, stock_id, kind from shared inner join core.source using (source_id)
    qualify row_number() over (
        partition by stock_id, kind order by
            source_id is not distinct from $extends desc,
            (source_id, stock_id, kind) in (select (source_id, stock_id, kind) from core.current_source) desc,
            {EDITION_ORDER} desc
    ) = 1
    order by all
"""


def beside_last_editions(database: Database, new: pl.DataFrame, source_id: str, extends: str | None) -> Iterator[Pair]:
    """Each earlier source that some `new` cells are to be compared with, its cells, and those new cells.

    For each stock and kind of data, that is the source that was extended, else the current one.
    """
    database.connection.register("new_cells", new.select("stock_id", "quantity", "year", "site_id", "value"))
    try:
        found = database.rows(_LAST_EDITIONS, source=source_id, extends=extends)
    finally:
        database.connection.unregister("new_cells")
    parts = defaultdict(list)
    for old_id, stock_id, kind in found:
        parts[old_id].append({"stock_id": stock_id, "kind": kind})
    for old_id, shared in parts.items():
        before, after = (
            side.join(pl.DataFrame(shared), on=["stock_id", "kind"], how="semi")
            for side in (read_cells(database, old_id), new)
        )
        yield old_id, before, after


def record_revisions(database: Database, source_id: str, extends: str | None) -> None:
    if not database.rows("select 1 from core.source where source_id <> $source limit 1", source=source_id):
        return
    new = read_cells(database, source_id)
    if database.rows("select 1 from raw.file where source_id = $source", source=source_id):
        _record(database, source_id, beside_last_editions(database, new, source_id, extends), may_warn=True)
    else:  # each correction has its reason on record, but it must not settle the warnings on other cells
        _record(database, source_id, beside_last_editions(database, new, source_id, extends), may_warn=False)
        _record(database, source_id, _still_in_question(database, new, source_id, extends), may_warn=True)


def _still_in_question(database: Database, new: pl.DataFrame, source_id: str, extends: str | None) -> Iterator[Pair]:
    """The comparisons that gave the extended source its findings, without the cells that have been corrected."""
    corrected = database.frame(
        f"select {', '.join(KEY)} from core.observation where source_id = $source and value is distinct from "
        "reported_value",
        source=source_id,
    )
    compared = database.frame(
        "select distinct old_source_id, stock_id, kind from qa.revision inner join core.quantity using (quantity) "
        "where source_id = $source and finding_id is not null order by all",
        source=extends,
    )
    for (old_id,), shared in compared.group_by("old_source_id", maintain_order=True):
        before, after = (
            side.join(shared, on=["stock_id", "kind"], how="semi").join(corrected, on=KEY, how="anti", nulls_equal=True)
            for side in (read_cells(database, old_id), new)
        )
        yield old_id, before, after


def _record(database: Database, source_id: str, pairs: Iterable[Pair], *, may_warn: bool) -> None:
    tiny_change = read_thresholds(database)["tiny_revision"]
    for old_id, *sides in pairs:
        comparison = compare(*sides, may_be_partial=True)
        cells = comparison.cells
        locations = cells.select(pl.coalesce("new_location", "old_location")).to_series()
        finding_ids: list[str | None] = [None] * cells.height
        findings = []
        for finding, rows in explained_rows(comparison, old_id, tiny_change) if may_warn else ():
            facts = ("finding_id", "check_id", "severity", "stock_id", "site_id", "year", "message")
            findings.append({name: getattr(finding, name) for name in facts} | {"location": locations[rows[0]]})
            for row in rows:
                finding_ids[row] = findings[-1]["finding_id"]
        owner = pl.lit(source_id)
        if findings:
            found = pl.DataFrame(findings, infer_schema_length=None)
            database.insert("qa.check_result", found.with_columns(source_id=owner))
        cells = cells.with_columns(
            source_id=owner, old_source_id=pl.lit(old_id), finding_id=pl.Series(finding_ids, dtype=pl.String)
        )
        database.insert("qa.revision", cells.select(database.frame("from qa.revision limit 0").columns))


def forget_revisions(database: Database, source_id: str) -> None:
    """Revisions go with either of their two sources."""
    database.run(
        "delete from qa.check_result where (source_id, finding_id) in "
        "(select (source_id, finding_id) from qa.revision where old_source_id = $source)",
        source=source_id,
    )
    database.run("delete from qa.revision where $source in (source_id, old_source_id)", source=source_id)
