"""A year's run against its escapement and harvest."""

from collections.abc import Iterator, Mapping

import polars as pl

from broodbook.expectations.check import Check
from broodbook.expectations.checks._sums import judge, rounding
from broodbook.expectations.finding import Finding


def sums_of(observations: pl.DataFrame) -> pl.DataFrame:
    value, quantity = pl.col("value"), pl.col("quantity")
    is_run, is_escapement, is_harvest = (quantity == name for name in ("total_run", "escapement", "harvest"))
    return (
        observations.filter(pl.col("statistic") == "value", is_run | is_escapement | is_harvest)
        .with_columns(rounding=rounding(("stock_id", "quantity", "fishery")))
        .group_by("stock_id", "year")
        .agg(
            pl.col("observation_id").filter(is_run).first(),
            total=value.filter(is_run).max(),
            escapement=value.filter(is_escapement).max(),
            harvest=value.filter(is_harvest).sum(),
            fisheries=value.filter(is_harvest).count(),
            slack=pl.col("rounding").filter(value.is_not_null()).sum(),
            in_blanks=pl.when(value.has_nulls()).then(float("inf")).otherwise(0.0),
            covers=pl.col("observation_id"),
        )
        .drop_nulls(["total", "escapement"])
        # One part above the whole run is the finding of part-above-whole.
        .filter(pl.col("fisheries") > 0, pl.max_horizontal("escapement", "harvest") <= pl.col("total") + 1)
        .with_columns(
            added=pl.col("escapement") + pl.col("harvest"),
            whole=pl.lit("run"),
            parts=pl.lit("escapement and harvest"),
            is_total_used=True,
        )
    )


def _find(observations: pl.DataFrame, thresholds: Mapping[str, float]) -> Iterator[Finding]:
    return judge("run-against-parts", sums_of(observations), thresholds)


CHECK = Check(
    "A year's run differs from its escapement plus its harvest by more than rounding.",
    "warning",
    "arithmetic",
    _find,
    rank=26,
)
