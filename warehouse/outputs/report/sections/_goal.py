"""The escapement goal, as the figures of production show it."""

from dataclasses import dataclass

from matplotlib.axes import Axes

from broodbook.common.goals import not_ended
from broodbook.outputs.report import style
from broodbook.outputs.report.data import StockData


@dataclass(frozen=True)
class Goal:
    """The latest escapement goal. One with no `upper` is a lower bound."""

    lower: float
    upper: float | None

    @property
    def reach(self) -> float:
        return self.upper or self.lower

    def shade(self, plot: Axes) -> None:
        """Along an x axis of spawners."""
        if self.upper is None:
            plot.axvline(self.lower, color=style.GREEN, label="Goal (least)")
        else:
            plot.axvspan(self.lower, self.upper, color=style.GREEN, alpha=0.15, linewidth=0, label="Goal")


def latest_goal(stock: StockData) -> Goal | None:
    """None if it ended before the latest escapement, as for `broodbook goal`, or has no lower bound."""
    year = max(stock.view("escapement")["year"], default=0)
    goals = not_ended(stock.view("goal"), year)
    if goals.is_empty() or goals["goal_lower"][-1] is None:
        return None
    return Goal(goals["goal_lower"][-1], goals["goal_upper"][-1])
