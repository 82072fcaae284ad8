"""Many small plots, each on its own scale. They share one `Axes`, because each further one is slow to draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from broodbook.outputs.report import style
from broodbook.outputs.report.panel import WIDE
from broodbook.outputs.report.sections._words import shortened

_COLUMNS = 4
_ROW_INCHES = 1.3
_LEFT, _BOTTOM = 0.3, 0.25
# A plot's place within its cell, as shares of the cell: left, bottom, width, height.
_BOX = (0.23, 0.17, 0.72, 0.62)


@dataclass(frozen=True)
class SmallPlot:
    """One small plot. `line`, `points` and `guide` are each x and y; the ends of the ranges are the only ticks."""

    title: str
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    line: tuple[ArrayLike, ArrayLike] = ((), ())
    points: tuple[ArrayLike, ArrayLike] = ((), ())
    guide: tuple[ArrayLike, ArrayLike] = ((), ())
    x_labels: tuple[str, str] | None = None


def size_of(small_plots: Sequence[SmallPlot]) -> tuple[float, float]:
    return WIDE[0], ceil(len(small_plots) / _COLUMNS) * _ROW_INCHES + _BOTTOM


def round_up(value: float) -> float:
    """The next number of two significant digits, for the top of an axis."""
    if not value > 0:
        return 1
    step = 10.0 ** (np.floor(np.log10(value)) - 1)
    return float(ceil(value / step) * step)


def tick(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"


def draw_small_plots(small_plots: Sequence[SmallPlot], x: str, y: str, figure: Figure) -> None:
    width, height = figure.get_size_inches()
    plot = figure.add_axes((_LEFT / width, _BOTTOM / height, 1 - _LEFT / width, 1 - _BOTTOM / height))
    plot.set_axis_off()
    rows = ceil(len(small_plots) / _COLUMNS)
    plot.set(xlim=(0, _COLUMNS), ylim=(0, rows))
    figure.text(0.08 + 0.46 * min(len(small_plots) / _COLUMNS, 1), 0.06 / height, x, ha="center")
    figure.text(0.06 / width, 0.5 + _BOTTOM / 2 / height, y, rotation=90, va="center")
    layers: dict[str, list[np.ndarray]] = {"frame": [], "guide": [], "line": [], "points": []}
    for index, small in enumerate(small_plots):
        left, bottom = index % _COLUMNS + _BOX[0], rows - 1 - index // _COLUMNS + _BOX[1]
        right, top = left + _BOX[2], bottom + _BOX[3]
        gap = np.full((2, 1), np.nan)
        layers["frame"] += [np.array([(left, left, right), (top, bottom, bottom)]), gap]
        for name, (across, up) in (("guide", small.guide), ("line", small.line), ("points", small.points)):
            placed = left + _share(across, small.x_range) * _BOX[2], bottom + _share(up, small.y_range) * _BOX[3]
            layers[name] += [np.array(placed), gap]
        first, last = small.x_labels or map(tick, small.x_range)
        plot.text((left + right) / 2, top + 0.06, shortened(small.title, 36), ha="center", size=8)
        plot.text(left, bottom - 0.12, first, ha="center", size=7)
        plot.text(right + 0.04, bottom - 0.12, last, ha="right", size=7)
        plot.text(left - 0.025, bottom, tick(small.y_range[0]), ha="right", size=7)
        plot.text(left - 0.025, top - 0.04, tick(small.y_range[1]), ha="right", size=7)
    plot.plot(*np.hstack(layers["frame"]), color=style.GREY, linewidth=0.8)
    plot.plot(*np.hstack(layers["guide"]), color=style.GREY, linewidth=0.8, linestyle="--")
    plot.plot(*np.hstack(layers["line"]), color=style.BLUE, linewidth=1.1)
    plot.plot(*np.hstack(layers["points"]), "o", color=style.VERMILION, markersize=2.6, markeredgewidth=0)


def _share(values: ArrayLike, ends: tuple[float, float]) -> np.ndarray:
    return (np.asarray(values, dtype=float) - ends[0]) / (ends[1] - ends[0] or 1)
