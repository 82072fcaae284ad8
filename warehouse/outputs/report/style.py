"""How figures look. Margins are fixed, because automatic layout costs more than the drawing."""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE, YELLOW, BLACK = "#56B4E9", "#CC79A7", "#F0E442", "#000000"
GREY = "#777777"
COLOURS = (BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, YELLOW, BLACK)
MARKERS = "os^Dv<>P"
DASHES = ("-", "--", ":", "-.")

SETTINGS: dict[Any, Any] = {
    "font.size": 8.5,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.parse_math": False,
    "text.hinting": "none",
    "svg.fonttype": "none",
    "svg.hashsalt": "broodbook",
    "pdf.fonttype": 42,
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.titlesize": 8.5,
    "axes.titley": 1.0,
    "axes.formatter.useoffset": False,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "lines.linewidth": 1.4,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "legend.fontsize": 8,
}


def axes(
    figure: Figure,
    x: str = "",
    y: str = "",
    *,
    left: float = 0.85,
    right: float = 0.15,
    top: float = 0.32,
    bottom: float = 0.45,
) -> Axes:
    """One plot with labelled axes. Margins are in inches; the top one holds a row of `legend`."""
    width, height = figure.get_size_inches()
    plot = figure.add_axes((left / width, bottom / height, 1 - (left + right) / width, 1 - (top + bottom) / height))
    plot.set_xlabel(x)
    plot.set_ylabel(y)
    # Labels at a fixed place spare measuring every tick.
    plot.xaxis.set_label_coords(0.5, -0.26 / (height - top - bottom))
    plot.yaxis.set_label_coords(-(left - 0.18) / (width - left - right), 0.5)
    for axis in (plot.xaxis, plot.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    return plot


def years(axis: Any, most: int = 6) -> None:
    """Whole years, without separators, on `plot.xaxis` or `plot.yaxis`."""
    axis.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.0f}"))


def thousands(axis: Any) -> None:
    """12,000; or, all along an axis that reaches a million, 0.5M and 2.5M."""

    def label(value: float, _: object) -> str:
        is_in_millions = value and max(map(abs, axis.get_view_interval())) >= 1e6
        return f"{value / 1e6:z,.6g}M" if is_in_millions else f"{round(value, 9):z,.7g}"

    axis.set_major_formatter(FuncFormatter(label))


def percent(axis: Any) -> None:
    """Proportions as percentages."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value * 100, 9):zg}%"))


def legend(plot: Axes, columns: int = 4, **options: Any) -> None:
    """The labelled artists, in rows above the plot."""
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.1, "borderpad": 0.1}
    place |= {"columnspacing": 1.2, "handlelength": 1.4, "handletextpad": 0.5}
    plot.legend(ncols=columns, **place | options)
