"""Keep the stored steps up to date.

A view file marked `Stored: yes` becomes the view `<name>_query`, and a table `<name>` of its rows. These
are the deep steps that many views share. Planning them afresh would slow every query of every mart, and some
DuckDB clients fail on windows stacked upon windows, or lose rows. Only Broodbook's own DuckDB runs a `_query`.
"""

import json
from itertools import pairwise

from broodbook.sql import fingerprints
from broodbook.sql.database import Database
from broodbook.sql.side_by_side import side_by_side

QUERY_SUFFIX = "_query"

# All that a stored step may rest on. `stored_purposes` lists the fits that the views of the data read.
_BENEATH = (
    "from core.observation",
    "select source_id, checksum from core.source",
    "from core.setting",
    "select stock_id, species from core.stock",
    "select stock_id, purpose, fit_id from results.preferred_fit "
    "where list_contains((select string_split(value, ',') from core.meta where name = 'stored_purposes'), purpose)",
    "from core.meta where name = 'definitions'",
)
_ADD_FIXED_AGES = (
    "insert into core.age_class (age_class, total_age, is_plus_group) "
    "select distinct age_class, total_age, false from staging.fixed_age anti join core.age_class using (age_class)"
)


def refresh_stored(database: Database) -> None:
    """Fill the tables again, if the data, the settings or the preferred fits have changed."""
    state = fingerprints.of_rows(database, *_BENEATH)
    if database.meta("stored_state") != state:
        has_sources = database.value("select count(*) from core.source")
        if has_sources:
            database.run(_ADD_FIXED_AGES)

        def refill(own: Database, name: str) -> None:
            own.run(f"truncate {name}")
            if has_sources:
                own.run(f"insert into {name} from {name}{QUERY_SUFFIX}")

        names = json.loads(database.meta("stored") or "[]")
        # A file whose views were installed without `stored_needs` still lists the tables in an order that works.
        needs = json.loads(database.meta("stored_needs") or "{}") or {b: [a] for a, b in pairwise(names)}
        side_by_side(database, names, refill, after=needs)
        database.set_meta("stored_state", state)
