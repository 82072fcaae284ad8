"""Age compositions unlike that of any other year."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from broodbook.expectations.check import Check
from broodbook.expectations.finding import Finding
from broodbook.expectations.plausibility.patterns import SERIES, evidence, place, yearly_values
from broodbook.expectations.series_names import series_name

_TABLE = [name for name in SERIES if name != "age_class"]
_FEWEST_YEARS = 8
# A year that lacks ages which usually hold more than this share of the fish is incomplete, not odd.
_MOST_LACKING = 0.05


def find(observations: pl.DataFrame, thresholds: Mapping[str, float]) -> Iterator[Finding]:
    is_by_age = pl.col("quantity").str.contains("_at_age$|_age_composition$|^age_sample$")
    values = yearly_values(observations.filter(is_by_age, pl.col("age_class").is_not_null(), pl.col("value") >= 0))
    for table in values.partition_by(_TABLE):
        wide = table.pivot("age_class", index="year", values="value").sort("year")
        years, ages, fish = wide["year"].to_numpy(), wide.columns[1:], wide.drop("year").to_numpy()
        totals = np.nansum(fish, axis=1)
        is_known = totals > 0
        if table["quantity"][0] == "age_sample":
            is_known &= totals >= thresholds["thin_sample_fish"]
        if is_known.sum() < _FEWEST_YEARS:
            continue
        years, fish = years[is_known], fish[is_known]
        shares = np.nan_to_num(fish) / totals[is_known, None]
        is_lacking = np.isnan(fish)
        if table["quantity"][0] == "recruits_at_age":
            # Zeros that run to either end of a brood table stand for returns outside the record.
            is_lacking |= np.logical_and.accumulate(shares == 0) | np.logical_and.accumulate(shares[::-1] == 0)[::-1]
        is_complete = is_lacking @ shares.mean(axis=0) <= _MOST_LACKING
        years, shares = years[is_complete], shares[is_complete]
        if len(years) < _FEWEST_YEARS:
            continue
        distances = np.abs(shares[:, None] - shares[None]).sum(axis=2) / 2
        np.fill_diagonal(distances, np.inf)
        nearest, usual = distances.min(axis=1), np.median(shares, axis=0)
        limit = max(thresholds["odd_ages_distance"], thresholds["odd_ages_ratio"] * float(np.median(nearest)))
        for row in np.flatnonzero(nearest > limit):
            age = int(np.argmax(shares[row] - usual))
            cells = table.filter(year=int(years[row])).sort(pl.col("age_class") != ages[age]).to_dicts()
            message = (
                f"The ages of {years[row]} {series_name(cells[0] | {'age_class': None})} are unlike any other year's: "
                f"age {ages[age]} is {shares[row, age]:.0%} of the fish, against a usual {usual[age]:.0%}. "
                "Check for a slipped or swapped column."
            )
            yield Finding("odd-ages", "warning", message, evidence(cells), **place(cells))


CHECK = Check(
    "A year's age composition is unlike that of any other year.",
    "warning",
    "plausibility",
    find,
    finds_odd_values=True,
)
