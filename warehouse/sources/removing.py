"""Remove a source, and all that follows from it."""

import polars as pl

from broodbook.errors import InputError
from broodbook.sources.store import delete_data
from broodbook.sql.database import Database
from broodbook.sql.dictionary import read_dictionary
from broodbook.state.current_sources import update_current_data


def remove_source(database: Database, source_id: str) -> pl.DataFrame:
    """Returns each stock and kind of data that the source was current for, with the source that is current now."""
    was_current = database.frame("select stock_id, kind from core.current_source where source_id = $id", id=source_id)
    fit_ids = database.column("select fit_id from results.fit where source_id = $id", id=source_id)
    _delete_fits(database, fit_ids)
    database.run("delete from core.source_pick where source_id = $id", id=source_id)
    delete_data(database, source_id)
    _forget_unused_names(database)
    database.run(
        "delete from results.lag where source_id = $id or stock_id not in (select stock_id from core.observation)",
        id=source_id,
    )
    for table in (
        "results.assessment_step",
        "results.unasked_step",
        "results.inseason_projection",
        "core.season_entry",
    ):
        database.run(f"delete from {table} where stock_id not in (select stock_id from core.observation)")
    for column in ("source_id", "earlier_source_id"):
        database.run(f"update results.assessment_step set {column} = null where {column} = $id", id=source_id)
    update_current_data(database)
    current = database.frame("select stock_id, kind, source_id as current_source_id from core.current_source")
    return was_current.join(current, on=["stock_id", "kind"], how="left").sort("stock_id", "kind")


def remove_trial(database: Database, fit_id: int) -> None:
    """A fit that was once adopted is part of the record, and goes only with its source."""
    uses = database.column("select adopted_order from results.fit_stock where fit_id = $id", id=fit_id)
    if not uses:
        raise InputError(f"There is no fit {fit_id}. It may have been dropped already.")
    is_drawn_on = database.rows("from results.goal_evaluation where draws_fit_id = $id", id=fit_id)
    if is_drawn_on or any(order is not None for order in uses):
        raise InputError(
            f"Fit {fit_id} has been adopted or used, so it stays in the record. Only a trial can be dropped."
        )
    _delete_fits(database, [fit_id])


def _delete_fits(database: Database, fit_ids: list[int]) -> None:
    for table in _result_tables(database):
        database.run(f"delete from {table} where list_contains($ids::integer[], fit_id)", ids=fit_ids)


def _forget_unused_names(database: Database) -> None:
    """A stock in a group stays, so that it is in the group again when it is next loaded."""
    used = """
        select stock_id, site_id from core.observation
        union select stock_id, site_id from core.fish
        union select stock_id, site_id from core.printed_result
    """
    database.run(
        f"""
        delete from core.site as site
        where not exists (from ({used}) as used where used.stock_id = site.stock_id and used.site_id = site.site_id);
        delete from core.stock as stock
        where part_of_river is null and not contains_other_stocks
            and not exists (from ({used}) as used where used.stock_id = stock.stock_id);
        """
    )


def _result_tables(database: Database) -> list[str]:
    """Only Broodbook's own: a user may keep a table with a `fit_id` in the same schema."""
    own = read_dictionary().tables
    tables = database.column(
        "select 'results.' || table_name from duckdb_columns() "
        "where database_name = current_database() and schema_name = 'results' and column_name = 'fit_id'"
    )
    return [table for table in tables if table in own]
