"""An escapement against its goal, in words. A row is one of `marts.goal_attainment` or `marts.stock_status`."""

from collections.abc import Mapping
from typing import Any

TOO_CLOSE = "too close to call"
_WORTH_SAYING = 0.05


def chances(row: Mapping[str, Any]) -> str:
    """Such as "46% chance below". It is empty for an escapement with no stated error."""
    below, above = row.get("chance_below_goal"), row.get("chance_above_goal")
    parts = [] if below is None else [f"{chance(below)} chance below"]
    if above is not None and (above >= _WORTH_SAYING or below is None):
        parts.append(f"{chance(above)} chance above")
    return ", ".join(parts)


def against_goal(row: Mapping[str, Any], goal: str) -> str:
    verdict = f"{TOO_CLOSE} against" if row["goal_verdict"] == TOO_CLOSE else row["goal_verdict"]
    return f"{verdict} the goal of {goal}" + (f" ({odds})" if (odds := chances(row)) else "")


def chance(share: float) -> str:
    """An estimate is never certain, so its chances are not rounded to none or all."""
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"
