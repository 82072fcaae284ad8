"""Read findings, and acknowledge them."""

from collections.abc import Iterable, Sequence

import polars as pl

from broodbook.errors import InputError
from broodbook.loaders.corrections import Acknowledgement
from broodbook.sql.database import Database, now
from broodbook.storage.reference_data import add_missing

# The readiness findings beside the others. They hold for one season and one moment, so `qa.finding` omits them.
_WITH_SEASON = """(
    from qa.finding
    union all by name
    select season_result.*, reason is not null as is_acknowledged, reason
    from qa.season_result left join qa.acknowledgement using (finding_id)
)"""

# Before a season, the editions that matter are the current ones, and those that an error holds back.
_IS_IN_USE = """(
    finding_id in (select finding_id from qa.season_result)
    or (source_id, stock_id) in (select (source_id, stock_id) from core.current_source)
    or (stock_id is null and source_id in (select source_id from core.current_source))
    or (severity = 'error' and not is_acknowledged)
)"""


def list_findings(
    database: Database, source_id: str | None = None, stock_id: str | None = None, *, with_season: bool = False
) -> pl.DataFrame:
    """Open findings first, the worst of those first, and the newest season's warnings before older ones."""
    return database.frame(
        f"""
        from {_WITH_SEASON if with_season else "qa.finding"}
        where source_id = coalesce($source, source_id) and coalesce(stock_id = $stock, true)
            and (not $with_season or $source is not null or {_IS_IN_USE})
        order by is_acknowledged, list_position(['error', 'warning', 'info'], severity),
            case when severity = 'warning' then year end desc nulls last, oddness desc nulls first,
            source_id, stock_id, check_id, year, site_id, message
        """,
        source=source_id,
        stock=stock_id,
        with_season=with_season,
    )


def acknowledge(database: Database, finding_ids: Sequence[str], reason: str) -> None:
    if not reason.strip():
        raise InputError("An acknowledgement needs a reason. Give one with --reason.")
    if unknown := sorted(set(finding_ids) - set(find(database, finding_ids)["finding_id"])):
        raise InputError(
            f"There is no finding {', '.join(unknown)}. `broodbook check` lists them with their ids. "
            "A file's findings can be acknowledged once it is loaded."
        )
    database.run("delete from qa.acknowledgement where list_contains($ids, finding_id)", ids=list(finding_ids))
    _record(database, finding_ids, reason)


def find(database: Database, finding_ids: Sequence[str]) -> pl.DataFrame:
    return database.frame(
        f"from {_WITH_SEASON} where list_contains($ids::varchar[], finding_id)", ids=list(finding_ids)
    )


def withdraw(database: Database, finding_ids: Sequence[str]) -> None:
    if unknown := sorted(set(finding_ids) - set(database.column("select finding_id from qa.acknowledgement"))):
        raise InputError(f"{', '.join(unknown)} is not acknowledged. `broodbook acknowledge --list` lists what is.")
    database.run(
        "delete from qa.acknowledgement where list_contains($ids::varchar[], finding_id)", ids=list(finding_ids)
    )


def list_acknowledgements(database: Database) -> pl.DataFrame:
    return database.frame(
        f"""
        select finding_id, check_id, stock_id, message, accepted.reason, acknowledged_at
        from qa.acknowledgement as accepted left join {_WITH_SEASON} using (finding_id)
        qualify row_number() over (partition by finding_id order by source_id) = 1
        order by acknowledged_at, finding_id
        """
    )


def apply_acknowledgements(database: Database, source_id: str, records: Iterable[Acknowledgement]) -> None:
    """Like a correction, a record that matches nothing stops the load."""
    for number, record in enumerate(records, 1):
        finding_ids = database.column(
            """
            select finding_id from qa.check_result
            where source_id = $source and check_id = $check_id
                and ($stock::varchar is null or stock_id = $stock) and ($site::varchar is null or site_id = $site)
                and (len($years::integer[]) = 0 or list_contains($years::integer[], year))
            """,
            source=source_id,
            check_id=record.check,
            stock=record.stock,
            site=record.site,
            years=list(record.years),
        )
        if not finding_ids:
            raise InputError(
                f"Acknowledgement {number} ({record.check}) matches no finding of {source_id}. Update it, or remove it."
            )
        _record(database, finding_ids, record.reason)


def _record(database: Database, finding_ids: Iterable[str], reason: str) -> None:
    rows = [{"finding_id": finding_id, "reason": reason, "acknowledged_at": now()} for finding_id in set(finding_ids)]
    add_missing(database, "qa.acknowledgement", pl.DataFrame(rows), ["finding_id"])
