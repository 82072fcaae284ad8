"""Mark stale fits, looking only at the sources that a write can have reached.

Pulling every fit's inputs again would take longer than most writes. A fit reads its own source, and borrows only from
sources that have one of its stocks. So a source's fits keep their marks while nothing changes for any of its stocks.
"""

import json

from broodbook.analytics.engine.store import mark_stale_fits
from broodbook.assessments.build_summary import package_checksum
from broodbook.sql.database import Database

_META = "marked_states"
_STATES = """
    with facts as (
        select stock_id, source_id, hash(observation) as fact from core.observation as observation
        union all
        select stock_id, source_id, hash(coverage, checksum)
        from core.coverage as coverage inner join core.source using (source_id)
        union all
        select stock_id, source_id, hash(fit, purpose)
        from results.fit as fit inner join results.fit_stock using (fit_id)
        union all
        select stock_id, source_id, hash(preferred) from results.preferred_fit as preferred
        union all
        select stock_id, source_id, hash(chosen) from core.current_source as chosen
        union all
        select stock_id, null, hash(stock) from marts.stock as stock
    )

    select source_id, concat_ws(
        ' ',
        sum(stock_facts),
        (select sum(hash(setting)) from core.setting as setting),
        (select sum(hash(gear)) from core.gear as gear),
        $package
    )
    from (select distinct source_id, stock_id from facts where source_id is not null)
    inner join (select stock_id, sum(fact) as stock_facts from facts group by stock_id) using (stock_id)
    where source_id in (select source_id from results.fit)
    group by source_id order by source_id
"""


def update_stale_marks(database: Database, *, everywhere: bool = False) -> None:
    if not database.value("select count(*) from results.fit"):
        return
    package = package_checksum()
    marked = {} if everywhere else json.loads(database.meta(_META) or "{}")
    states = dict(database.rows(_STATES, package=package))
    if reached := [source_id for source_id, state in states.items() if marked.get(source_id) != state]:
        mark_stale_fits(database, reached)
        database.set_meta(_META, json.dumps(dict(database.rows(_STATES, package=package))))
