"""Work out all that follows from the sources, findings, fits and picks. Every write ends with this.

Reading every fit's inputs again would take longer than most writes. A fit reads its own source, and borrows only from
sources that have one of its stocks. So a source's fits keep their marks while nothing changes for any of its stocks.
"""

import json

from broodbook.sql import fingerprints
from broodbook.sql.database import Database
from broodbook.state.current_sources import update_current_data
from broodbook.state.setting_ranges import require_settings_in_range

_SETTLED = "settled_sources"
_FACTS = """
    with facts as (
        select stock_id, source_id, hash(observation) as fact from core.observation as observation
        union all
        select stock_id, source_id, hash(coverage, checksum)
        from core.coverage as coverage inner join core.source using (source_id)
        union all
        select stock_id, source_id, hash(fit, purpose, adopted_order)
        from results.fit as fit inner join results.fit_stock using (fit_id)
        union all
        select stock_id, source_id, hash(preferred) from results.preferred_fit as preferred
        union all
        select stock_id, source_id, hash(chosen) from core.current_source as chosen
        union all
        select stock_id, source_id, hash(picked) from core.source_pick as picked
        union all
        select stock_id, source_id, hash(source_id) from qa.held_stock
        union all
        select stock_id, null, hash(step) from results.assessment_step as step
        union all
        select stock_id, null, hash(stock) from marts.stock as stock
        union all
        -- A group's forecast reads its members, whichever sources they are in.
        select parent_stock_id, null, hash(chosen, preferred)
        from marts.stock inner join core.current_source as chosen using (stock_id)
        left join results.preferred_fit as preferred using (source_id, stock_id)
        where parent_stock_id is not null
    )

    select source_id, sum(stock_facts)::varchar, list(stock_id)
    from (select distinct source_id, stock_id from facts where source_id is not null)
    inner join (select stock_id, sum(fact) as stock_facts from facts group by stock_id) using (stock_id)
    where stock_id in (select stock_id from results.fit_stock union select stock_id from results.assessment_step)
    group by source_id order by source_id
"""


def settle(database: Database, *, everywhere: bool = False) -> None:
    """It costs little when nothing has changed. `everywhere` trusts no earlier mark."""
    if everywhere:
        _settle(database, everywhere=True)
    else:
        database.keep_up(_settle)


def _settle(database: Database, *, everywhere: bool = False) -> None:
    require_settings_in_range(database)
    update_current_data(database)
    settled = {} if everywhere else json.loads(database.meta(_SETTLED) or "{}")
    states, stocks = _states(database)
    if reached := [source_id for source_id, state in states.items() if settled.get(source_id) != state]:
        # These import the models, which a write that reaches no fit need not wait for.
        from broodbook.state import lag, staleness, steps

        reader = staleness.mark_stale_fits(database, reached)
        steps.record_adopted_fits(database)
        # No model reads the steps, so the inputs need not be read again.
        lag.record_lag(database, sorted({stock_id for source_id in reached for stock_id in stocks[source_id]}), reader)
        database.set_meta(_SETTLED, json.dumps(_states(database)[0]))


def _states(database: Database) -> tuple[dict[str, str], dict[str, list[str]]]:
    """For each source that has a fitted stock: a fingerprint of all that its fits can rest on, and those stocks."""
    rows = database.rows(_FACTS)
    shared = rows and fingerprints.of_package() + fingerprints.of_rows(database, "from core.setting", "from core.gear")
    return {source: f"{facts} {shared}" for source, facts, _ in rows}, {source: stocks for source, _, stocks in rows}
