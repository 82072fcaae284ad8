"""What the checks for repeats, zeros and odd ages share."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from broodbook.common.wording import year_span
from broodbook.expectations.series_names import series_name

DIMENSIONS = ("month", "day", "week", "site_id", "method", "fishery", "series", "sex", "age_class")
SERIES = ("stock_id", "quantity", *DIMENSIONS)

Cell = Mapping[str, Any]


def yearly_values(observations: pl.DataFrame) -> pl.DataFrame:
    """Values, without their uncertainties, in order of year. `series_number` tells the series apart."""
    values = observations.filter(pl.col("statistic") == "value", pl.col("year").is_not_null())
    numbers = values.select(SERIES).unique(maintain_order=True).with_row_index("series_number")
    return values.join(numbers, on=SERIES, nulls_equal=True).sort("series_number", "year")


def runs_of_years(cells: pl.DataFrame, *keys: str) -> Iterator[list[dict[str, Any]]]:
    """The cells of each run of consecutive years within the keys."""
    ordered = cells.sort(*keys, "year", "observation_id")
    numbered = ordered.with_columns(run=(pl.col("year").diff() > 1).fill_null(True).cum_sum().over(keys))
    for run in numbered.partition_by(*keys, "run"):
        yield run.to_dicts()


def span(cells: Sequence[Cell]) -> str:
    return year_span((cell["year"] for cell in cells), " to ")


def some(words: Sequence[str], most: int = 3) -> str:
    distinct = list(dict.fromkeys(words))
    return "; ".join(distinct[:most]) + (f"; and {len(distinct) - most} more" if len(distinct) > most else "")


def evidence(cells: Sequence[Cell]) -> str:
    return "; ".join(sorted(f"{cell['year']} {series_name(cell)} {cell['value']:.10g}" for cell in cells))


def place(cells: Sequence[Cell]) -> dict[str, Any]:
    """The fields of a finding that say where these cells are."""
    first = cells[0]
    return {
        "source_id": first["source_id"],
        "stock_id": first["stock_id"],
        "site_id": first["site_id"] if len({cell["site_id"] for cell in cells}) == 1 else None,
        "year": first["year"],
        "observation_id": first["observation_id"],
        "covers": tuple(cell["observation_id"] for cell in cells),
    }
