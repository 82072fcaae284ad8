"""The criteria that a source weighed in recommending a goal."""

from collections.abc import Iterable

import polars as pl

from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import Panel

ORDER = 390
ORIGIN = "goal_criterion"


def section(stock: StockData) -> Iterable[Panel]:
    criteria = stock.view("goal_criterion").sort("criterion")
    if criteria.height:
        table = criteria.select(Criterion=pl.col("criterion").str.replace_all("-", " "), Judgement="judgement")
        caption = f"As the source {criteria['source_id'][0]} judged them. They enter no calculation."
        yield Panel("goal-criteria", "Criteria behind the recommended goal", caption, table=table)
