"""Age compositions given as proportions or percentages, against one or 100."""

from collections.abc import Iterator, Mapping

import polars as pl

from broodbook.expectations.check import Check
from broodbook.expectations.checks._sums import judge, rounding
from broodbook.expectations.finding import Finding

_TABLE = ("stock_id", "quantity", "site_id", "fishery")


def _whole() -> pl.Expr:
    """One, 100, or null for counts of sampled fish. Whole numbers are percentages only if they mostly add up to 100."""
    added, has_fractions = pl.col("added"), pl.col("has_fractions").any().over(_TABLE)
    usual = added.median().over(_TABLE)
    mostly_100 = ((added - 100).abs() <= pl.col("slack")).mean().over(_TABLE) > 2 / 3
    return (
        pl.when(has_fractions & usual.is_between(0.5, 1.5))
        .then(1.0)
        .when((has_fractions & usual.is_between(90, 110)) | mostly_100)
        .then(100.0)
    )


def _find(observations: pl.DataFrame, thresholds: Mapping[str, float]) -> Iterator[Finding]:
    value, sexed = pl.col("value"), pl.col("sex").is_not_null()
    subject = pl.col("quantity").str.replace_all("_", " ")
    sums = (
        observations.filter(pl.col("statistic") == "value", pl.col("quantity").str.ends_with("_age_composition"))
        .drop_nulls("value")
        .filter(sexed | ~sexed.any().over(*_TABLE, "year"))
        .with_columns(rounding=rounding(_TABLE).clip(upper_bound=0.5))
        .group_by(*_TABLE, "year")
        .agg(
            pl.col("observation_id").get(value.arg_max()),
            added=value.sum(),
            slack=pl.col("rounding").sum(),
            has_fractions=(value != value.round()).any(),
            covers=pl.col("observation_id"),
        )
        .filter(pl.col("added") > 0)
        .with_columns(
            total=_whole(),
            in_blanks=0.0,
            whole=pl.concat_str(pl.lit("whole"), "site_id", "fishery", subject, separator=" ", ignore_nulls=True),
            parts=pl.lit("its shares"),
            is_total_used=True,
        )
        .drop_nulls("total")
    )
    return judge("shares-against-whole", sums, thresholds)


CHECK = Check(
    "A year's age proportions do not add up to one, or its percentages to 100, beyond rounding.",
    "warning",
    "arithmetic",
    _find,
    rank=26,
)
