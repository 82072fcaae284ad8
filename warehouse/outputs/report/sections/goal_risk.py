"""The risk method's two chances, by lower bound."""

from collections.abc import Iterable
from functools import partial

import polars as pl
from matplotlib.figure import Figure

from broodbook.outputs.report import style
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.sections._words import stale_note

ORDER = 355


def section(stock: StockData) -> Iterable[Panel]:
    if (risks := stock.view("goal_risk").sort("goal_lower")).height:
        options = stock.options("goal")
        bound = stock.view("goal_evaluation").filter(goal_basis="risk")["goal_lower"][0]
        caption = (
            f"Action follows {options['years_running']} years running below the bound. It is needless if the stock has "
            f"not declined. The decline to be noticed is one of {100 * options['drop']:g}%. The two risks are equal at "
            f"{bound:,.0f} fish.{stale_note(stock, 'goal')}"
        )
        yield Panel("goal-risks", "Risks of a lower bound", caption, partial(_draw, risks, bound))


def _draw(risks: pl.DataFrame, bound: float, figure: Figure) -> None:
    plot = style.axes(figure, "Lower bound (fish)", "Chance", right=0.3)
    plot.plot(risks["goal_lower"], risks["needless_action"], color=style.BLUE, label="Needless action")
    plot.plot(risks["goal_lower"], risks["missed_decline"], "--", color=style.VERMILION, label="Missed decline")
    plot.axvline(bound, color=style.GREY, linestyle=":", linewidth=1)
    plot.set(xlim=(0, risks["goal_lower"][-1]), ylim=(0, 1))
    style.thousands(plot.xaxis)
    style.percent(plot.yaxis)
    style.legend(plot)
