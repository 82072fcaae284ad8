"""Harvest rules. Each plans a year's harvest, for every future at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from broodbook.analytics.statistics.arrays import Array
from broodbook.common.sentences import span


@dataclass(frozen=True)
class Rule:
    """`plan` takes the forecast and the true run."""

    kind: str
    name: str
    plan: Callable[[Array, Array], Array]
    goal_lower: float | None = None
    goal_upper: float | None = None


def no_fishing() -> Rule:
    return Rule("none", "No fishing", lambda forecast, run: np.zeros_like(run))


def to_goal(kind: str, name: str, lower: float, upper: float | None, need: float) -> Rule:
    """Aim at the middle of the goal. For subsistence, the escapement may go down to the lower bound."""
    aim = lower if upper is None else (lower + upper) / 2

    def plan(forecast: Array, run: Array) -> Array:
        return np.asarray(np.maximum(forecast - aim, np.clip(forecast - lower, 0, need)))

    return Rule(kind, f"{name} {span(lower, upper) if lower != upper else f'{lower:,.0f}'}", plan, lower, upper)


def fixed_rate(rate: float) -> Rule:
    """As by a fixed effort, which needs no forecast."""
    return Rule("rate", f"Rate of {100 * rate:g}%", lambda forecast, run: rate * run)


def p_star(risk: float, limit: float, forecast_error: float) -> Rule:
    cautious = float(np.exp(ndtri(risk) * forecast_error))
    return Rule(
        "p_star", f"P-star of {100 * risk:g}%", lambda forecast, run: np.maximum(cautious * forecast - limit, 0)
    )


def by_table(points: tuple[tuple[float, float], ...]) -> Rule:
    runs, harvests = np.array(points if points[0][0] == 0 else [(0, 0), *points], dtype=float).T

    def plan(forecast: Array, run: Array) -> Array:
        return np.where(forecast > runs[-1], forecast * harvests[-1] / runs[-1], np.interp(forecast, runs, harvests))

    return Rule("table", "Harvest table", plan)
