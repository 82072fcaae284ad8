"""Cells that a total bears out."""

import polars as pl

from broodbook.expectations.checks import run_against_parts, total_against_parts


def leeways(observations: pl.DataFrame) -> dict[int, float]:
    """For each cell of a sum that holds, how far it could be wrong without breaking that sum."""
    leeway: dict[int, float] = {}
    for sums in (total_against_parts.sums_of(observations), run_against_parts.sums_of(observations)):
        holding = sums.filter((pl.col("total") - pl.col("added")).abs() <= pl.col("slack"), pl.col("in_blanks") == 0)
        parts = holding.select("slack", observation_id="covers").explode("observation_id", empty_as_null=False)
        # The sum may be off by its slack one way now, and by as much the other way with the cell changed.
        leeway.update(parts.select("observation_id", 2 * pl.col("slack")).iter_rows())
    return leeway
