"""Which odd values are worth a warning. Before a season, that is what is new; the rest are notes."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from broodbook.common.terms import RATIOS
from broodbook.common.wording import figure
from broodbook.expectations.finding import Finding
from broodbook.sql.database import Database
from broodbook.sql.edition_order import EDITION_ORDER

_ORDER = f"""
    select source_id, extends_source_id, source_id not in (select source_id from raw.file) as is_only_corrections
    from core.source order by {EDITION_ORDER}
"""

# Stocks report with different lags, but one that ended more than a generation before its file has no new season.
_LONGEST_LAG = 5

# A brood's fish at one age are seen in the season of their return.
_NEW_CELLS = f"""
    with editions as (select unnest($editions::varchar[]) as source_id, unnest($places::integer[]) as place),
    cells as (
        select observation_id, source_id, place, stock_id, quantity, file_id, year,
            year + case when quantity = 'recruits_at_age' then coalesce(total_age, 0) else 0 end as season,
            case when quantity like 'recruits%' then quantity end as recruit_kind
        from core.observation inner join editions using (source_id) left join core.age_class using (age_class)
        where value is not null and not list_contains($ratios, quantity)
            and (value <> 0 or quantity not like 'recruits%')
    ),
    ends as (select stock_id, quantity, place, max(season) as season from cells group by all),
    ends_before as (
        select stock_id, quantity, place,
            max(season) over (
                partition by stock_id, quantity order by place rows between unbounded preceding and 1 preceding
            ) as last_season
        from ends
    )
    select observation_id from cells inner join ends_before using (stock_id, quantity, place)
    where list_contains($sources, source_id)
    qualify season > last_season or (
        season = max(season) over (partition by source_id, file_id, recruit_kind, stock_id)
        and season >= max(season) over (partition by source_id, file_id, recruit_kind) - {_LONGEST_LAG}
    )
"""


def _places(database: Database) -> dict[str, int]:
    """Each source's place among the editions. Corrections make no new edition, so they share their source's place."""
    places: dict[str, int] = {}
    for place, (source_id, extends, is_only_corrections) in enumerate(database.rows(_ORDER)):
        places[source_id] = places.get(extends, place) if is_only_corrections else place
    return places


def graded(database: Database, findings: Sequence[Finding], source_ids: Sequence[str]) -> list[Finding]:
    """An odd value stays a warning if its season is new or it has other evidence, unless an earlier edition had it.

    One in the newest season stays a warning until the next season, so that mending another cell does not hide it.
    """
    odd = [finding for finding in findings if finding.oddness is not None and finding.severity == "warning"]
    if not odd:
        return list(findings)
    places = _places(database)
    given = {"editions": list(places), "places": list(places.values()), "ratios": list(RATIOS)}
    new_cells = set(database.column(_NEW_CELLS, sources=list(source_ids), **given))
    known = database.rows(
        "select finding_id, source_id from qa.check_result where not list_contains($sources, source_id)",
        sources=list(source_ids),
    )
    first_seen: dict[str, str] = {}
    for finding_id, source_id in sorted(
        [*known, *((finding.finding_id, str(finding.source_id)) for finding in odd)], key=lambda pair: places[pair[1]]
    ):
        first_seen.setdefault(finding_id, source_id)

    def grade(finding: Finding) -> Finding:
        if finding.oddness is None or finding.severity != "warning":
            return finding
        if places[first := first_seen[finding.finding_id]] != places[str(finding.source_id)]:
            severity = "warning" if finding.observation_id in new_cells else "info"
            return replace(finding, severity=severity, message=f"{finding.message} It was already so in {first}.")
        return finding if finding.has_witness or finding.cells & new_cells else replace(finding, severity="info")

    return list(map(grade, findings))


def quoting_cells(database: Database, findings: Sequence[Finding]) -> list[Finding]:
    """Say what the cell holds, where a unit or a correction lies between that and the value that was judged."""
    wanted = [f.observation_id for f in findings if f.oddness is not None and f.observation_id is not None]
    cells = database.frame(
        """
        select observation_id, text, value, reported_value, correction_id is not null as is_corrected
        from core.observation inner join raw.cell using (file_id, row_number, column_number)
        where observation_id in (select unnest($ids::bigint[]))
        """,
        ids=wanted,
    )
    written = pl.col("text").str.replace_all(",", "").cast(pl.Float64, strict=False)
    quotes = {}
    for cell in cells.with_columns(multiple=pl.col("reported_value") / written).iter_rows(named=True):
        if cell["is_corrected"]:
            quotes[cell["observation_id"]] = f'The cell reads "{cell["text"]}", and a correction changed that.'
        elif cell["multiple"] is not None and cell["multiple"] > 1.5:
            quotes[cell["observation_id"]] = f'The cell reads "{cell["text"]}", in units of {figure(cell["multiple"])}.'
    return [
        replace(f, message=f"{f.message} {quotes[f.observation_id]}")
        if f.oddness is not None and f.observation_id in quotes
        else f
        for f in findings
    ]
