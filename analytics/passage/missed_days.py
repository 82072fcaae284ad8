"""The warning that a fit gives when a season's count is a sum of days with gaps."""

import polars as pl

from broodbook.analytics.engine.model import Note
from broodbook.common.wording import year_list


def missed_day_notes(counts: pl.DataFrame, check_id: str) -> list[Note]:
    """One for each site. `counts` holds `site_id, year, missed_days`, and `stock_id` if the fit may have several."""
    short = counts.filter(pl.col("missed_days") > 0)
    if short.is_empty():
        return []
    keys = [key for key in ("stock_id", "site_id") if key in short.columns]
    return [
        Note(
            check_id,
            "warning",
            f"The count at {site['site_id']} in {year_list(site['year'])} is a sum of days, with nothing for the days "
            "missed. If fish passed on them, load the season's estimate.",
            site.get("stock_id"),
            site["site_id"],
        )
        for site in short.group_by(keys).agg("year").sort(keys).iter_rows(named=True)
    ]
