"""What the arithmetic checks share: the rounding that cells show, and which gaps in a table are findings."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from broodbook.common.wording import figure
from broodbook.expectations.finding import Finding

_STEPS = (1000, 100, 10, 1, 0.1, 0.01, 0.001, 0.0001, 0.00001)
# One or two round numbers may be chance, so fewer different values than this are taken as exact to the fish.
_CELLS_TO_SHOW_ROUNDING = 3
_ROWS_TO_SHOW_A_HABIT = 3
_TINY_GAPS_TO_SHOW_A_HABIT = 5
_MUCH_SMALLER = 20
_FLOAT_SLACK = 1e-7


def rounding(column: Sequence[str]) -> pl.Expr:
    """How far each value may be from the true one: half of the last digit that its column shows."""
    value = pl.col("value")
    step = pl.coalesce(
        *(pl.when((value / s - (value / s).round()).abs() < 1e-7).then(pl.lit(s, pl.Float64)) for s in _STEPS), 0.0
    )
    is_shown = value.fill_null(0) != 0
    finest = pl.when(is_shown).then(step).min().over(column).fill_null(0)
    is_sure = value.filter(is_shown).n_unique().over(column) >= _CELLS_TO_SHOW_ROUNDING
    return pl.when(is_sure).then(finest).otherwise(finest.clip(upper_bound=1)) / 2


def _rounded(number: float) -> str:
    return figure(round(number, 1 if abs(number) >= 200 else 4))


def is_off() -> pl.Expr:
    """Whether a row's `total` and `added` differ by more than its rounding and its blanks can explain."""
    gap, slack = pl.col("total") - pl.col("added"), pl.col("slack") + _FLOAT_SLACK * pl.col("total").abs()
    return (gap > slack + pl.col("in_blanks")) | (gap < -slack)


def judge(check_id: str, sums: pl.DataFrame, thresholds: Mapping[str, float]) -> Iterator[Finding]:
    """Findings from rows of `stock_id`, `year`, `total`, `added`, `slack`, `in_blanks`, `observation_id` and `covers`.

    `whole` and `parts` name the two sides, and with the stock they tell tables apart. `is_total_used` is false where
    the views take only the parts, so that fish in no part are lost.
    """
    table = ("stock_id", "whole", "parts")
    gap = (pl.col("total") - pl.col("added")) / pl.max_horizontal(pl.col("total").abs(), pl.col("added").abs())
    sums = sums.with_columns(is_off=is_off()).filter(pl.col("is_off").any().over(table))
    sums = sums.with_columns(gap=pl.when("is_off").then(gap).otherwise(0.0)).sort(*table, "year", "observation_id")
    for rows in sums.partition_by(table):
        off = rows.filter("is_off")
        is_usual = off.height >= _ROWS_TO_SHOW_A_HABIT and off.height > thresholds["habitual_gap_share"] * rows.height
        if is_usual or (off["gap"].abs() < thresholds["small_gap"] / 10).sum() >= _TINY_GAPS_TO_SHOW_A_HABIT:
            stands_out = _stands_out(rows["gap"], thresholds)
            off = rows.filter(stands_out)
            yield _habit(check_id, rows.filter(~stands_out), rows.height, thresholds)
        for row in off.iter_rows(named=True):
            yield _broken(check_id, row)


def _stands_out(gaps: pl.Series, thresholds: Mapping[str, float]) -> pl.Series:
    """Rows far from the table's usual gap. A gap under `small_gap` counts only where the others are much smaller."""
    distance = (gaps - (gaps.quantile(0.5, "nearest") or 0.0)).abs()
    spread, wide = (series.quantile(0.9, "lower") or 0.0 for series in (distance, gaps.abs()))
    small = thresholds["small_gap"]
    least = min(small, max(_MUCH_SMALLER * wide, small / 10))
    return (distance > max(thresholds["gap_stands_out"] * spread, least)) & (gaps != 0)


def _broken(check_id: str, row: dict[str, Any]) -> Finding:
    total, added = _rounded(row["total"]), _rounded(row["added"])
    is_lost = not row["is_total_used"] and row["total"] > row["added"]
    verb = "are" if row["whole"].endswith("recruits") else "is"
    return Finding(
        check_id,
        "warning",
        f"In {row['year']} the {row['whole']} {verb} {total}, but {row['parts']} add up to {added}. "
        + ("Only the parts are used: look for one that is wrong or missing." if is_lost else "Check both."),
        f"{row['whole']} {total} {added}",
        stock_id=row["stock_id"],
        year=row["year"],
        observation_id=row["observation_id"],
        covers=tuple(row["covers"]),
    )


def _habit(check_id: str, rows: pl.DataFrame, row_count: int, thresholds: Mapping[str, float]) -> Finding:
    off = rows.filter("is_off")
    worst = off.sort(pl.col("gap").abs()).row(-1, named=True)
    usual = off["gap"].quantile(0.5, "nearest") or 0.0
    is_lost = usual > thresholds["small_gap"] / 10 and not worst["is_total_used"]
    if is_lost:
        severity, advice = "warning", "Only the parts are used, so the rest is lost: give it a column of its own."
    elif usual > thresholds["large_gap"]:
        severity, advice = "warning", "Look for a part that has no column, or a total that counts some fish twice."
    elif usual < -thresholds["small_gap"]:
        severity, advice = "warning", "Look for a part that is counted twice, or a total that leaves one out."
    else:
        severity, advice = "info", "That is no fault if the parts come from rounded shares, or some have no column."
    return Finding(
        check_id,
        severity,
        f"In {off.height} of {row_count} rows {worst['parts']} do not add up to the {worst['whole']}. The widest gap "
        f"is in {worst['year']}: {_rounded(worst['added'])} against {_rounded(worst['total'])}. {advice}",
        f"{worst['whole']} {worst['year']} {_rounded(worst['total'])} {_rounded(worst['added'])}",
        stock_id=worst["stock_id"],
        observation_id=worst["observation_id"],
    )
