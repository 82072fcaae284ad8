"""The sources and stocks that a warehouse holds."""

import polars as pl

from broodbook.sql.database import Database
from broodbook.storage.lookup import LOADED_STOCKS


def list_sources(database: Database) -> pl.DataFrame:
    return database.frame(
        """
        select source_id, loaded_at::date as loaded_on,
            (select count(distinct stock_id) from (
                select source_id, stock_id from core.observation union select source_id, stock_id from core.coverage
            ) where source_id = source.source_id) as stocks,
            (select count(*) from qa.held_stock where source_id = source.source_id) as held_stocks,
            extends_source_id as extends,
            (select string_agg(distinct kind, ', ' order by kind) from core.current_source
                where source_id = source.source_id) as current_for,
            citation
        from core.source as source order by load_order
        """
    )


def list_stocks(database: Database) -> pl.DataFrame:
    return database.frame(f"from marts.stock where stock_id in ({LOADED_STOCKS}) order by stock_id")
