"""Draws, broods and goals in the columns that ADF&G's R package EGprocess reads."""

import polars as pl

from broodbook.errors import InputError


def egprocess_draws(draws: pl.DataFrame) -> pl.DataFrame:
    """ln α has no bias correction, and β is per fish, so EGprocess's `multiplier` is 1."""
    if (draws["curve"] != "ricker").any():
        raise InputError("EGprocess reads every draw as a Ricker curve, and this fit is not one. Name one with --fit.")
    return draws.sort("draw").select(pl.col("ln_alpha").alias("lnalpha"), "beta", "phi", "sigma")


def egprocess_broods(broods: pl.DataFrame) -> pl.DataFrame:
    """EGprocess's `brood_data`. It plots every R that it is given, so a brood that is still returning has none."""
    recruits = pl.when("is_complete").then("recruits")
    return broods.sort("brood_year").select(yr="brood_year", S="spawners", R=recruits)


def egprocess_goals(
    goals: pl.DataFrame, proposed: tuple[float, float | None] | None, first_year: int, next_year: int
) -> pl.DataFrame:
    """A row for each year in which the goal changed.

    EGprocess fills a missing lower bound with the one before it, so none, as when a goal lapses, is written as 0.
    An undated goal starts in `first_year`. A proposed one starts in `next_year`, or after the last change.
    """
    changes: dict[int, tuple[float | None, float | None]] = {}
    for goal in goals.sort("first_year").iter_rows(named=True):
        start = goal["first_year"] or min(first_year, goal["last_year"] or first_year)
        changes[start] = goal["goal_lower"], goal["goal_upper"]
        if goal["last_year"] is not None:
            changes[goal["last_year"] + 1] = None, None
    if proposed is not None:
        starts = [year + 1 for year, bounds in changes.items() if bounds != (None, None)]
        start = max([next_year, *starts])
        changes = {year: bounds for year, bounds in changes.items() if year < start} | {start: proposed}
    rows = [(year, lower or 0, upper) for year, (lower, upper) in sorted(changes.items())]
    return pl.DataFrame(rows, {"yr": pl.Int32, "lb": pl.Float64, "ub": pl.Float64}, orient="row")
