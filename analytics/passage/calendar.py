"""A site's days as a table, with a row for each season and a column for each day of the season."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import numpy as np
import polars as pl

from broodbook.analytics.statistics.arrays import Array

# Counted from 1 March, a summer date has one number in every year.
DAY = (pl.col("date") - pl.date("year", 3, 1)).dt.total_days()


def day_number(year: int, day: date) -> int:
    return (day - date(year, 3, 1)).days


@dataclass(frozen=True)
class Calendar:
    years: list[int]
    first_day: int
    length: int

    @classmethod
    def of(cls, days: pl.DataFrame, *also: int) -> Self:
        """The calendar that holds these rows of `year` and `date`, and the day numbers `also`."""
        numbers = [*days.select(first=DAY.min(), last=DAY.max()).row(0), *also]
        return cls(sorted(set(days["year"])), min(numbers), max(numbers) - min(numbers) + 1)

    def table(self, days: pl.DataFrame, column: str) -> Array:
        """NaN where a day has no row, or a null."""
        table = np.full((len(self.years), self.length), np.nan)
        places = (
            np.searchsorted(self.years, days["year"].to_numpy()),
            days.select(DAY).to_series().to_numpy() - self.first_day,
        )
        table[places] = days[column].cast(pl.Float64).to_numpy()
        return table

    def date(self, row: int, column: int) -> date:
        return date(self.years[row], 3, 1) + timedelta(days=self.first_day + column)
