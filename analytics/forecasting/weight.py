"""A forecast in weight, from the mean weights of recent years."""

import polars as pl

from broodbook.analytics.engine.model import Note
from broodbook.common.wording import year_list

_RECENT_YEARS = 3
# Ages that hold less of the forecast than this may lack a weight, and take the others' mean.
_MINOR_SHARE = 0.05


def with_weights(forecasts: pl.DataFrame, weights: pl.DataFrame, season: int) -> tuple[pl.DataFrame, list[Note]]:
    """Adds `kilograms_per_fish`. A whole run takes its ages' weights if it has them, and else the whole run's."""
    recent = weights.filter(pl.col("year") < season).sort("year").group_by("age_class").tail(_RECENT_YEARS)
    means = recent.group_by("age_class").agg(kilograms_per_fish=pl.mean("kilograms"))
    rows = forecasts.join(means, on="age_class", how="left", nulls_equal=True, maintain_order="left")
    weight, is_age = pl.col("kilograms_per_fish"), pl.col("age_class").is_not_null()
    weighed, aged = (
        pl.col("estimate").filter(is_age & is_kept).sum().over("method") for is_kept in (weight.is_not_null(), True)
    )
    by_age = (pl.col("estimate") * weight).filter(is_age).sum().over("method") / weighed
    has_ages = ~is_age & (weighed > (1 - _MINOR_SHARE) * aged)
    rows = rows.with_columns(kilograms_per_fish=pl.when(has_ages).then(by_age).otherwise(weight))
    if recent.is_empty():
        return rows, []
    return rows, [
        Note("forecast-weight", "info", f"Weights are the means of {year_list(recent['year'])}, taken as exact.")
    ]
