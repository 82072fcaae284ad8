"""An axis of dates on which every season has the same day in the same place."""

from datetime import date, timedelta
from typing import Any

import polars as pl
from matplotlib.ticker import FuncFormatter, MaxNLocator

_MARCH = date(2001, 3, 1)


def day_numbers(rows: pl.DataFrame, column: str = "date") -> list[int]:
    """Days from 1 March of the season's `year`, which also keeps a season that crosses New Year in order."""
    return rows.select((pl.col(column) - pl.date("year", 3, 1)).dt.total_days()).to_series().to_list()


def label_dates(axis: Any) -> None:
    axis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    axis.set_major_formatter(FuncFormatter(lambda day, _: f"{_MARCH + timedelta(round(day)):%d %b}".lstrip("0")))
