"""What the sections on production and forecasts share."""

from __future__ import annotations

from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from broodbook.report import style
from broodbook.report.data import StockData
from broodbook.report.panel import HALF, WIDE

SPAWNER_RECRUIT = "spawner-recruit"
MARKERS = "os^Dv<>P"
DASHES = ("-", "--", ":", "-.")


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
    goals = stock.view("goal").drop_nulls("goal_lower").sort("first_year", nulls_last=False)
    return None if goals.is_empty() else Goal(goals["goal_lower"][-1], goals["goal_upper"][-1])


def stale_note(stock: StockData, purpose: str) -> str:
    """A sentence for the caption of a fit that today's data would not give."""
    fit_id = stock.fit_id(purpose)
    if fit_id is None or not stock.table("results.fit").filter(fit_id=fit_id)["is_stale"].any():
        return ""
    return " The data have changed since this fit: fit it again."


def grid_size(count: int, columns: int) -> tuple[float, float]:
    return (HALF[0] if count == 1 else WIDE[0], HALF[1] * -(-count // columns))


def grid(figure: Figure, count: int, columns: int, *, share_y: bool = False) -> list[Axes]:
    """Small plots in rows. Those that share a y axis label it only at the left; the caller sets their limits."""
    width, height = figure.get_size_inches()
    columns = min(count, columns)
    rows = -(-count // columns)
    gap = 0.3 if share_y else 0.95
    across, down = (width - 1.0 - gap * (columns - 1)) / columns, height / rows
    plots = []
    for place in range(count):
        row, column = divmod(place, columns)
        left, bottom = 0.85 + column * (across + gap), (rows - 1 - row) * down + 0.45
        plot = style.axes(
            figure, left=left, right=width - left - across, bottom=bottom, top=height - bottom - (down - 0.77)
        )
        plot.yaxis.set_label_coords(-0.67 / across, 0.5)
        for axis in (plot.xaxis, plot.yaxis):
            axis.set_major_locator(MaxNLocator(3 if columns > 2 else 4, steps=[1, 2, 2.5, 5, 10]))
        if share_y and column:
            plot.set_yticks([])
        plots.append(plot)
    return plots
