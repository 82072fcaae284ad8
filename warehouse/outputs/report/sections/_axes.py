"""Arrangements of axes that several sections use."""

from collections.abc import Sequence
from math import ceil

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from broodbook.outputs.report import style
from broodbook.outputs.report.panel import HALF, WIDE
from broodbook.outputs.report.sections._words import shortened


def grid_size(count: int, columns: int) -> tuple[float, float]:
    return (HALF[0] if count == 1 else WIDE[0], HALF[1] * ceil(count / columns))


def grid(figure: Figure, count: int, columns: int, *, share_y: bool = False) -> list[Axes]:
    """Small plots in rows. Those that share a y axis label it only at the left; the caller sets their limits."""
    width, height = figure.get_size_inches()
    columns = min(count, columns)
    rows = ceil(count / columns)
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


def rows_size(count: int) -> tuple[float, float]:
    return HALF[0], max(HALF[1], 0.6 + 0.16 * count)


def label_rows(plot: Axes, labels: Sequence[str], most: int = 28, gap: float = 0.02) -> None:
    """Name rows 0, 1, ... from the top down, in `most` letters. Plain text is quicker to draw than ticks."""
    for row, label in enumerate(labels):
        plot.text(
            -gap, row, shortened(label, most), transform=plot.get_yaxis_transform(), ha="right", va="center", size=8
        )
    plot.set(yticks=[], ylim=(len(labels) - 0.3, -0.7))
