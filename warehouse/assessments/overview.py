"""Where every stock stands, what is out of date, and what needs a look. Nothing is run."""

from dataclasses import dataclass

import polars as pl

from broodbook.assessments import headlines, notices
from broodbook.qa.review import FINDINGS_IN_USE, HELD_IN_USE, IN_USE
from broodbook.sql.database import Database
from broodbook.state.editions import UNUSED_SOURCES
from broodbook.storage.lookup import LOADED_STOCKS

_NEEDS = f"""
    with open as (
        select stock_id, count(*) filter (where severity = 'error') as errors,
            count(*) filter (where severity = 'warning') as warnings
        from {FINDINGS_IN_USE} where not is_acknowledged group by all
    ),
    late as (
        select stock_id, list(distinct replace(purpose, '-', ' ') || ': ' || reason) as out_of_date
        from results.lag group by all
    ),
    held as (
        select stock_id, list(source_id order by source_id) as held_sources
        from {HELD_IN_USE} group by all
    )
    select stock_id, coalesce(errors, 0) as errors, coalesce(warnings, 0) as warnings,
        coalesce(out_of_date, []) as out_of_date, coalesce(held_sources, []) as held_sources,
        stock_id in (select stock_id from results.assessment_step) as is_assessed,
        stock_id in (
            select stock_id from core.observation where quantity in ('daily_count', 'period_count', 'daily_cpue')
        ) as has_daily_figures
    from core.stock left join open using (stock_id) left join late using (stock_id) left join held using (stock_id)
"""


@dataclass(frozen=True)
class Overview:
    """`stocks` and `lines` are as in `AssessReport`, from the fits that the marts show.

    Each stock also has its open `errors` and `warnings`, the reasons that it is `out_of_date`, and its `held_sources`.
    `unused` has a stock, a newer source that the stock does not use, and a sentence that says why.
    """

    stocks: pl.DataFrame
    lines: pl.DataFrame
    unused: list[tuple[str, str, str]]


def read_overview(database: Database) -> Overview:
    fit_ids = database.column("select distinct fit_id from results.current_fit")
    stocks = headlines.read_stocks(database, database.column(LOADED_STOCKS), fit_ids)
    stocks = stocks.join(database.frame(_NEEDS), on="stock_id", how="left", maintain_order="left")
    stocks = stocks.with_columns(pl.col("out_of_date").list.sort())
    later = database.rows(
        f"""
        select source_id, list(distinct (stock_id, kind)) from ({UNUSED_SOURCES})
        semi join {IN_USE} using (source_id, stock_id)
        anti join qa.held_stock using (source_id, stock_id) anti join results.lag using (source_id, stock_id)
        group by all order by all
        """
    )
    unused = [
        (stock_id, source_id, sentence)
        for source_id, offers in later
        for sentence in notices.on_not_current(database, source_id, set(offers))
        for stock_id in sorted({stock_id for stock_id, _ in offers})
    ]
    has_lines = stocks["brood_line"].count()
    return Overview(stocks, headlines.read_lines(database, fit_ids) if has_lines else stocks.clear(), unused)
