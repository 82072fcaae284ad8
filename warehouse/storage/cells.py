"""A source's values with their addresses, in the form that two editions are compared in."""

import polars as pl

from broodbook.sql.database import Database

_CELLS = """
    select source_id, stock_id, kind, quantity, statistic, year, month, day, week, site_id, method, fishery, age_class,
        sex, series, value, observation_id, location,
        dense_rank() over (order by file_name, sheet, table_ref) as file_id
    from history.observation inner join core.quantity using (quantity)
    where source_id = $source
    union all by name
    select source_id, stock_id, 'age_samples' as kind, 'fish_sampled' as quantity, 'value' as statistic, year, site_id,
        method, count(*)::double as value, 0 as file_id,
        string_agg(distinct file_name, ', ' order by file_name) as location
    from core.fish inner join (select file_id, file_name from raw.file) using (file_id)
    where source_id = $source
    group by all
"""


def read_cells(database: Database, source_id: str) -> pl.DataFrame:
    """A source's corrected values with their addresses, and its sampled fish as a count for each year."""
    return database.frame(_CELLS, source=source_id)
