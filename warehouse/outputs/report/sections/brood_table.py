"""The brood table, with its imputed and incomplete cells marked."""

from collections.abc import Iterable

import polars as pl

from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.sections._yearly import in_age_order

ORDER = 150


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
    table = rows.select(
        pl.col("brood_year").cast(pl.String).alias("Brood year"),
        pl.col("spawners").alias("Spawners"),
        *ages.values(),
        pl.col("recruits").alias("Recruits"),
        pl.col("recruits_per_spawner").alias("Recruits per spawner"),
        Brood=pl.when(~pl.col("is_complete").fill_null(False))
        .then(pl.lit("incomplete"))
        .when("is_imputed")
        .then(pl.lit("imputed"))
        .otherwise(pl.lit("complete")),
    )
    caption = (
        "In fish. A cell without a number is missing or has not yet returned; it is not zero. "
        "An incomplete brood lacks a common age, so its recruits are too few and it has no recruits per spawner. "
        "An imputed brood has a cell that was filled in instead of observed."
    )
    if "fit" in cells["origin"]:
        caption += " Returns by age include estimates of the abundance fit."
    formats = dict.fromkeys(("Spawners", *ages.values(), "Recruits"), ",.0f") | {"Recruits per spawner": ".2f"}
    yield Panel("brood-table", "Brood table", caption, table=table, formats=formats, marks=marks, is_folded=True)
