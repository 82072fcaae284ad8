"""Drawing yearly series, in which a missing year is a gap and never a zero."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path
from numpy.typing import ArrayLike

from broodbook.outputs.report import style

OTHERS = "all others"
_MOST_COLOURS = 7


def every_year(rows: pl.DataFrame) -> pl.DataFrame:
    """In order, with an empty row for each year that is skipped, so that a line breaks there.

    A series of odd years alone, or of even years, skips none by that.
    """
    step = 2 if rows.height > 2 and (rows["year"] % 2).n_unique() == 1 else 1
    span = rows.select(year=pl.int_range(pl.min("year"), pl.max("year") + 1, step).cast(rows.schema["year"]))
    return span.join(rows, on="year", how="left").sort("year")


def year_axes(figure: Figure, y: str, years: Iterable[int], x: str = "Year", **margins: float) -> Axes:
    plot = style.axes(figure, x, y, **margins)
    shown = list(years)
    plot.set_xlim(min(shown) - 0.9, max(shown) + 0.9)
    style.years(plot.xaxis)
    style.thousands(plot.yaxis)
    return plot


def band(plot: Axes, rows: pl.DataFrame, colour: str, alpha: float = 0.18) -> None:
    """Shade each year's interval."""
    plot.fill_between(rows["year"], rows["lower"], rows["upper"], color=colour, alpha=alpha, linewidth=0)


def bars(plot: Axes, x: ArrayLike, top: ArrayLike, bottom: ArrayLike = 0, width: float = 0.8, **look: Any) -> None:
    """Bars as one shape, which draws far faster than one for each bar."""
    middle, high, low = np.broadcast_arrays(*(np.asarray(values, dtype=float) for values in (x, top, bottom)))
    left, right = middle - width / 2, middle + width / 2
    corners = np.array([(left, low), (left, high), (right, high), (right, low)]).transpose(2, 0, 1)
    corners = corners[np.isfinite(high) & (high != low)]
    label = look.pop("label", None)
    if len(corners):
        shape = PathCollection([Path.make_compound_path_from_polys(corners)], linewidths=0, **look)
        shape.set_transform(plot.transData)
        plot.add_collection(shape, autolim=False)
        plot.update_datalim(corners.reshape(-1, 2))
        plot.autoscale_view()
    if label is not None:
        plot.fill([], [], label=label, linewidth=0, **look)


def largest(rows: pl.DataFrame, by: str, order: list[str]) -> tuple[pl.DataFrame, list[str]]:
    """Year, group and value, with the smallest groups pooled where there are more groups than colours."""
    if len(order) > _MOST_COLOURS:
        ranked = rows.group_by(by).agg(pl.sum("value")).sort("value", by, descending=True)
        kept = ranked[by].head(_MOST_COLOURS - 1).to_list()
        rows = rows.with_columns(pl.when(pl.col(by).is_in(kept)).then(by).otherwise(pl.lit(OTHERS)).alias(by))
        order = [*(group for group in order if group in kept), OTHERS]
    return rows.group_by("year", by).agg(pl.sum("value")), order


def stack(plot: Axes, rows: pl.DataFrame, by: str, order: list[str]) -> None:
    """Stack `value` by year, the first group at the bottom."""
    rows, order = largest(rows, by, order)
    years = np.unique(rows["year"].to_numpy())
    bottom = np.zeros(len(years))
    for group, colour in zip(order, style.COLOURS, strict=False):
        part, top = rows.filter(pl.col(by) == group), bottom.copy()
        top[np.searchsorted(years, part["year"].to_numpy())] += part["value"].to_numpy()
        bars(plot, years, top, bottom, facecolor=style.GREY if group == OTHERS else colour, label=group)
        bottom = top
    plot.set_ylim(bottom=0)


def by_year(rows: pl.DataFrame, by: str, headings: Mapping[str, str]) -> pl.DataFrame:
    """A table of `value`, with a row for each year and a column for each group. A blank stays blank."""
    values = {heading: pl.col("value").filter(pl.col(by) == group) for group, heading in headings.items()}
    cells = (pl.when(value.count() > 0).then(value.sum()).alias(heading) for heading, value in values.items())
    return rows.group_by(Year="year").agg(cells).sort("Year")


def in_age_order(rows: pl.DataFrame) -> list[str]:
    """The age classes, youngest first."""
    ages = rows.select("total_age", "age_class").unique().sort("total_age", "age_class", nulls_last=True)
    return ages["age_class"].to_list()
