"""Figures in words, as both the command line and the workbench give them."""

from collections.abc import Mapping
from typing import Any


def span(lower: float | None, upper: float | None, run: float = 0) -> str:
    """Figures that follow from a forecast `run` are rounded as it is: to three figures, or to thousands."""
    if lower is None or upper is None:
        return f"at least {lower:,.0f}" if upper is None else f"at most {upper:,.0f}"
    digits = -min(3, max(len(f"{run:.0f}") - 3, 0))
    return f"{round(lower, digits):,.0f}–{round(upper, digits):,.0f}"


def forecast_sentence(year: int, run: float, lower: float, upper: float, method: str, level: float) -> str:
    interval = f"{100 * level:g}% interval: {span(lower, upper)}"
    return f"Forecast for {year}: {run:,.0f} ({interval}), by {method.replace('_', ' ')}."


def chance_text(share: float | None) -> str:
    """A forecast is never certain, so its chances are not rounded to none or all."""
    if share is not None and not 0.01 <= share <= 0.99:
        return "<1%" if share < 0.5 else ">99%"
    return "" if share is None else f"{share:.0%}"


def aged_only(stock: Mapping[str, Any]) -> str:
    """Words to follow a run that leaves out the fish of no known age."""
    return f" (fish of known age, about {1 - share:.0%} of all)" if (share := stock.get("undated_share")) else ""
