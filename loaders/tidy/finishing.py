"""What a recipe asks for across a table's rows: figures that stand in for others, blank shares, and repeated rows."""

import polars as pl

from broodbook.common.terms import STATED_TOTAL
from broodbook.common.wording import count, year_list
from broodbook.loaders.observations import KEY, describe_key
from broodbook.loaders.problems import Choice, question
from broodbook.loaders.recipes.recipe import TableRecipe
from broodbook.loaders.recipes.rules import Rule
from broodbook.loaders.tidy.periods import PERIOD_COUNT, finish_periods
from broodbook.loaders.tidy.table import Meanings, Table

# Shares that are written to two or three figures add up to their whole within this.
_WHOLE_WITHIN = 0.0051
_ONE_ROW = ("stock_id", "quantity", "year", "site_id", "fishery")
_IS_FIGURE = pl.col("statistic") == "value"


def finish(
    table: Table, meanings: Meanings, recipe: TableRecipe, inputs: pl.DataFrame
) -> tuple[pl.DataFrame, list[str]]:
    notes: list[str] = []
    if ranks := {
        at + 1: recipe.columns.index(m) + 1 if m in recipe.columns else 1
        for at, m in enumerate(meanings)
        if m and m.is_fallback
    }:
        inputs = _fall_back(inputs, ranks, notes)
    if recipe.blank_shares == "zero":
        inputs = _zero_blank_shares(inputs, notes)
    if recipe.absent_ages == "missing":
        inputs = _blank_absent_ages(inputs)
    if not recipe.verbatim:
        inputs = _repeats(table, meanings, recipe, inputs, notes)
    if any(rule and rule.quantity == PERIOD_COUNT for rule in meanings):
        inputs = finish_periods(table, recipe, inputs, notes)
    return inputs, notes


def _fall_back(inputs: pl.DataFrame, ranks: dict[int, int], notes: list[str]) -> pl.DataFrame:
    """A figure is used only where no other column has one. A total of fisheries, only where one of them is blank."""
    is_fallback = pl.col("column_number").is_in(list(ranks))
    value, is_total = pl.col("value"), pl.col("statistic") == STATED_TOTAL
    rank = pl.col("column_number").replace_strict(ranks, default=0)
    is_best = rank == rank.filter(value.is_not_null()).min().over(KEY)
    inputs = inputs.filter(~is_fallback | is_total | is_best.fill_null(False))
    if used := inputs.filter(is_fallback, ~is_total).height:
        notes.append(f"Taken from another column, as the first choice is blank: {count(used, 'figure')}.")
    parts = value.filter(_IS_FIGURE & (pl.col("quantity") == "harvest"))
    year = ("stock_id", "year")
    has_blank = (parts.null_count() > 0) | (parts.count() == 0)
    stands_in = is_fallback & is_total & has_blank.over(year) & (value > parts.sum().over(year) + 0.5)
    if years := inputs.filter(stands_in)["year"].to_list():
        notes.append(f"The total is the harvest of {year_list(years)}, where a fishery's own figure is blank.")
    return inputs.with_columns(
        fishery=pl.when(stands_in).then(pl.lit("all")).otherwise("fishery"),
        statistic=pl.when(stands_in).then(pl.lit("value")).otherwise("statistic"),
    )


def _blank_absent_ages(inputs: pl.DataFrame) -> pl.DataFrame:
    """A blank for each age that has no row in a year, so that the ages present do not pass for the year's total."""
    aged, series = inputs.drop_nulls("age_class"), ["stock_id", "quantity"]
    years = aged.unique([*series, "year"], keep="first", maintain_order=True).drop("age_class")
    every = years.join(aged.select(*series, "age_class").unique(maintain_order=True), on=series, maintain_order="left")
    absent = every.join(aged, on=[*series, "year", "age_class"], how="anti", maintain_order="left")
    return pl.concat([inputs, absent.with_columns(value=pl.lit(None, pl.Float64)).select(inputs.columns)])


def _zero_blank_shares(inputs: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    value = pl.col("value")
    is_share = _IS_FIGURE & pl.col("quantity").str.ends_with("_age_composition")
    total = value.filter(is_share).sum().over(_ONE_ROW)
    is_whole = ((total - 1).abs() <= _WHOLE_WITHIN) | ((total / 100 - 1).abs() <= _WHOLE_WITHIN)
    is_zero = is_share & value.is_null() & is_whole & (value.max().over("stock_id", "quantity", "age_class") > 0)
    if zeros := inputs.filter(is_zero).height:
        notes.append(f"Read as zero, as the other ages of the row add up to the whole: {count(zeros, 'blank share')}.")
    return inputs.with_columns(value=pl.when(is_zero).then(0.0).otherwise(value))


def _repeats(
    table: Table, meanings: Meanings, recipe: TableRecipe, inputs: pl.DataFrame, notes: list[str]
) -> pl.DataFrame:
    """No row merges with another unannounced. Rows whose figures differ are refused later."""
    row, value = pl.col("row_number"), pl.col("value")
    place = [*KEY, "column_number"]
    by_row = [at + 1 for at, rule in enumerate(meanings) if rule and rule.grain == "row"]
    if recipe.repeats == "add":
        is_added = _IS_FIGURE & pl.col("column_number").is_in(by_row) & value.is_not_null()
        is_added &= pl.col("quantity") != "counted_minutes"
        if added := inputs.filter(is_added, row != row.filter(is_added).min().over(place))["row_number"].n_unique():
            notes.append(f"Rows of the same day or year are added up: {count(added, 'row')} went into earlier ones.")
        return inputs.with_columns(value=pl.when(is_added).then(value.sum().over(place)).otherwise(value))
    figures = (
        inputs.filter(pl.col("column_number").is_in(by_row))
        .drop_nulls("value")
        .with_columns(first=row.min().over([*place, "value"]))
    )
    again = figures.filter((row != pl.col("first")).all().over("row_number")).unique("row_number", maintain_order=True)
    if again.is_empty() or figures.select(value.n_unique().over(place).max()).item() > 1:
        return inputs
    rows = table.grid.rows
    for cell in [] if recipe.repeats == "once" else again.iter_rows(named=True):
        one, other = rows[cell["first"] - 1], rows[cell["row_number"] - 1]
        if apart := [
            at for at, rule in enumerate(meanings) if one[at] != other[at] and table.headings[at] and _is_unread(rule)
        ]:
            raise question(
                table.grid,
                None,
                f"rows {cell['first']} and {cell['row_number']} both give {describe_key(cell)}, and only "
                f'"{table.heading(apart[0])}" tells them apart. Are they the same fish?',
                [
                    Choice("They are different fish", {"repeats": "add"}),
                    Choice("They are the same", {"repeats": "once"}),
                ],
            )
    listed = ", ".join(f"{later} (as {first})" for later, first in again.head(10)["row_number", "first"].rows())
    notes.append(f"Counted once, as they repeat an earlier row: {count(again.height, 'row')}: {listed}.")
    return inputs


def _is_unread(rule: Rule | None) -> bool:
    return rule is None or rule.holds == "nothing"
