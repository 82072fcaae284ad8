"""The brood table, with its imputed and incomplete cells marked."""

from collections.abc import Iterable

import polars as pl

from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.sections._yearly import in_age_order

ORDER = 150
ORIGIN = "brood_table"

_VISIBLE_GAP = 0.5
_KINDS = {
    "incomplete": (
        "An incomplete brood lacks a common age, so its recruits are too few and it has no recruits per spawner."
    ),
    "predicted": (
        "A predicted brood has ages that return outside the years of data. Its recruits include the fit's prediction "
        "of those fish, and so exceed the ages shown."
    ),
    "imputed": "An imputed brood has a cell that was filled in instead of observed.",
}


def section(stock: StockData) -> Iterable[Panel]:
    cells = stock.view("brood_table").drop_nulls("fish")
    broods = stock.view("spawner_recruit")
    if cells.is_empty() and broods["recruits"].is_null().all():
        return
    ages = {age: f"Age {age}" for age in in_age_order(cells)}
    by_age = cells.group_by("brood_year").agg(
        pl.col("fish").filter(pl.col("age_class") == age).first().alias(heading) for age, heading in ages.items()
    )
    rows = broods.join(by_age, on="brood_year", how="full", coalesce=True).sort("brood_year")
    imputed = set(cells.filter("is_imputed").select("brood_year", "age_class").iter_rows())
    marks = {}
    for index, brood in enumerate(rows.iter_rows(named=True)):
        for age, heading in ages.items():
            if (brood["brood_year"], age) in imputed:
                marks[index, heading] = "imputed"
            elif brood[heading] is None and not brood["is_complete"]:
                marks[index, heading] = "incomplete"
        if not brood["is_complete"]:
            marks[index, "Recruits"] = "incomplete"
        elif brood["is_imputed"]:
            marks[index, "Recruits"] = "imputed"
    aged = pl.sum_horizontal(ages.values()) if ages else pl.lit(0.0)
    has_ages = pl.any_horizontal(pl.col(*ages.values()).is_not_null()) if ages else pl.lit(False)
    rows = rows.with_columns(
        aged=pl.when(has_ages).then(aged), is_complete=pl.col("is_complete").fill_null(False)
    ).with_columns(differs=((pl.col("recruits") - pl.col("aged")).abs() >= _VISIBLE_GAP).fill_null(False))
    is_predicted = (
        ~pl.col("is_complete") & (pl.col("recruits_origin") == "fit") & (pl.col("differs") | pl.col("aged").is_null())
    )
    table = rows.select(
        pl.col("brood_year").cast(pl.String).alias("Brood year"),
        pl.col("spawners").alias("Spawners"),
        *ages.values(),
        *([pl.col("aged").alias("Sum of ages")] if rows["differs"].any() else []),
        pl.col("recruits").alias("Recruits"),
        pl.col("recruits_per_spawner").alias("Recruits per spawner"),
        Brood=pl.when(is_predicted)
        .then(pl.lit("predicted"))
        .when(~pl.col("is_complete"))
        .then(pl.lit("incomplete"))
        .when("is_imputed")
        .then(pl.lit("imputed"))
        .otherwise(pl.lit("complete")),
    )
    caption = _caption(rows, set(table["Brood"]), "fit" in cells["origin"])
    formats = dict.fromkeys(table.columns[1:-2], ",.0f") | {"Recruits per spawner": ".2f"}
    yield Panel(
        "brood-table",
        "Brood table",
        caption,
        table=table,
        formats=formats,
        marks=marks,
        is_folded=True,
        written=["Brood year"],
        origins={"Spawners": "spawner_recruit.spawners", "Recruits": "spawner_recruit.recruits"}
        | {"Recruits per spawner": "spawner_recruit"},
    )


def _caption(rows: pl.DataFrame, kinds: set[str], has_fitted_ages: bool) -> str:
    parts = ["In fish. A cell without a number is missing or has not yet returned; it is not zero."]
    parts += [meaning for kind, meaning in _KINDS.items() if kind in kinds]
    origins = set(rows.filter("differs")["recruits_origin"])
    if "fit" in origins and has_fitted_ages:
        parts.append(
            "Each age, and the recruits, is a separate median of the abundance fit. Medians do not add up, so the "
            "ages of even a complete brood differ from its recruits."
        )
    elif "fit" in origins:
        parts.append("Where recruits differ from the sum of the ages, they are the abundance fit's estimate.")
    elif has_fitted_ages:
        parts.append("Returns by age include estimates of the abundance fit.")
    if "input" in origins:
        parts.append("Recruits that the source gives as a total stand as given, and may hold ages that have no column.")
    return " ".join(parts)
