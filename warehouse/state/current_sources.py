"""Which source is current for each stock and kind of data."""

from collections import defaultdict

import polars as pl

from broodbook.errors import InputError
from broodbook.sql.database import Database
from broodbook.sql.stored import refresh_stored


def update_current_data(database: Database) -> None:
    """Bring the views of the data up to date with the sources and the preferred fits. `settle` does the rest."""
    database.keep_up(_update_current_data)


def _update_current_data(database: Database) -> None:
    refresh_stored(database)
    _choose_current_sources(database)


def _choose_current_sources(database: Database) -> None:
    """Replay the loads in order, from the user's pick if there is one: a source takes over where it covers."""
    offers = defaultdict(list)
    for stock_id, kind, source_id, load_order, members in database.rows(
        """
        select stock_id, kind, source_id, load_order, list(aspect || ' ' || member)
        from core.coverage join core.source using (source_id)
        anti join qa.held_stock using (source_id, stock_id)
        group by all order by load_order
        """
    ):
        offers[stock_id, kind].append((source_id, load_order, set(members)))
    picks = {
        row[:2]: row[2:]
        for row in database.rows("select stock_id, kind, source_id, last_load_order from core.source_pick")
    }
    chosen = []
    for (stock_id, kind), sources in offers.items():
        picked, picked_after = picks.get((stock_id, kind), (None, 0))
        current = next((source for source in sources if source[0] == picked), None)
        if current is None:
            current, picked_after = sources[0], 0
        for source in sources:
            if source[1] > picked_after and source[2] >= current[2]:
                current = source
        chosen.append((stock_id, kind, current[0]))
    schema = dict.fromkeys(("stock_id", "kind", "source_id"), pl.String)
    database.replace("core.current_source", pl.DataFrame(chosen, schema, orient="row"))


def kinds_of_data(database: Database) -> list[str]:
    """All that a source can be current for."""
    return database.column("select kind from core.quantity union select 'age_compositions' order by kind")


def pick_source(database: Database, source_id: str, stock_id: str | None, kind: str | None) -> None:
    """Make a source current for all that it offers, or for one stock or kind."""
    kinds = kinds_of_data(database)
    if kind is not None and kind not in kinds:
        raise InputError(f'There is no kind of data "{kind}". The kinds are: {", ".join(kinds)}.')
    offered = database.frame(
        """
        select distinct stock_id, kind, source_id, (select max(load_order) from core.source) as last_load_order
        from core.coverage anti join qa.held_stock using (source_id, stock_id)
        where source_id = $source and stock_id = coalesce($stock, stock_id) and kind = coalesce($kind, kind)
        """,
        source=source_id,
        stock=stock_id,
        kind=kind,
    )
    if offered.is_empty():
        raise InputError(
            f"{source_id} has no such data, or errors hold them back. See `broodbook sources` and `broodbook check`."
        )
    for stock, picked_kind in offered.select("stock_id", "kind").rows():
        database.run(
            "delete from core.source_pick where stock_id = $stock and kind = $kind",
            stock=stock,
            kind=picked_kind,
        )
    database.insert("core.source_pick", offered)


def source_status(database: Database, source_id: str) -> pl.DataFrame:
    """For each stock and kind that a source offers: its years, the current source, and what it lacks of that one."""
    return database.frame(
        """
        with coverage as (from core.coverage),
        offered as (
            select stock_id, kind,
                min(try_cast(member as integer)) filter (where aspect = 'year') as first_year,
                max(try_cast(member as integer)) filter (where aspect = 'year') as last_year
            from coverage where source_id = $source group by all
        ),
        lacking as (
            select stock_id, kind, aspect, list(member order by member) as members
            from coverage join core.current_source using (source_id, stock_id, kind)
            anti join (from coverage where source_id = $source) using (stock_id, kind, aspect, member)
            group by all
        ),
        lacks as (
            select stock_id, kind, string_agg(
                case when len(members) > 3 then format('{} {}s', len(members), aspect)
                else array_to_string(members, ', ') end, '; ' order by aspect) as lacks
            from lacking group by all
        )
        select stock_id, kind, first_year, last_year,
            case when stock_id in (select stock_id from qa.held_stock where source_id = $source) then 'held'
                when source_id = $source then 'current' else 'not current' end as status,
            source_id as current_source_id, lacks
        from offered left join core.current_source using (stock_id, kind) left join lacks using (stock_id, kind)
        order by stock_id, kind
        """,
        source=source_id,
    )
