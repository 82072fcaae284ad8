"""Yield profiles, expected yield, and how goal ranges fare."""

from collections.abc import Iterable
from functools import partial

import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from broodbook.outputs.report import style
from broodbook.outputs.report.data import SPAWNER_RECRUIT, StockData
from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.sections._goal import Goal, latest_goal
from broodbook.outputs.report.sections._words import conventions, stale_note

ORDER = 310
ORIGIN = "goal_evaluation"

_PROFILES = {
    "optimal_yield": ("Yield", style.BLUE),
    "overfishing": ("Overfishing", style.VERMILION),
    "optimal_recruitment": ("Recruitment", style.BLACK),
}


def section(stock: StockData) -> Iterable[Panel]:
    goal, stale = latest_goal(stock), stale_note(stock, SPAWNER_RECRUIT)
    profiles = stock.results("yield_profile", SPAWNER_RECRUIT).sort("escapement")
    if not profiles.is_empty():
        standard = max(profiles["percent_of_maximum"])
        caption = (
            f"At each escapement, the chance of a yield above {standard}% of MSY; of less than that, from too few "
            f"spawners (overfishing); and of more than {standard}% of the most recruits."
        )
        if lesser := sorted(set(profiles["percent_of_maximum"]) - {standard}, reverse=True):
            caption += f" Thin lines are yields above {' and '.join(f'{percent}%' for percent in lesser)} of MSY."
        yield Panel("yield-profiles", "Yield profiles", caption + stale, partial(_draw_profiles, profiles, goal))
    expected = stock.results("expected_yield", SPAWNER_RECRUIT).sort("escapement")
    if not expected.is_empty():
        caption = "Recruits less spawners, if escapement were held at each level. Yields below zero are not shown."
        if (
            stock.results("draw", SPAWNER_RECRUIT)
            .select((pl.col("ln_alpha_corrected") > pl.col("ln_alpha")).any())
            .item()
        ):
            caption += " It uses mean recruitment, which lies above the median curve."
        yield Panel("expected-yield", "Expected yield", caption + stale, partial(_draw_yield, expected, goal))
    if not (ranges := stock.view("goal_evaluation").drop_nulls("goal_lower")).is_empty():
        yield _ranges(ranges, conventions(stock, ranges["draws_fit_id"][0]) + stale_note(stock, "goal"))
    if not (recommended := stock.view("recommended_goal")).is_empty():
        columns = {"recommended_year": "Year", "goal_lower": "Lower (fish)", "goal_upper": "Upper (fish)"}
        table = recommended.sort("recommended_year").select(*columns, Source="source_id").rename(columns)
        caption = "A source recommends these. No escapement is judged by a goal until it is loaded as adopted."
        yield Panel("recommended-goals", "Recommended goals", caption, table=table, origin="recommended_goal")


def _spawner_axis(plot: Axes, rows: pl.DataFrame, goal: Goal | None) -> None:
    if goal:
        goal.shade(plot)
    plot.set_xlim(0, max(rows["escapement"][-1], 1.05 * goal.reach if goal else 0))
    style.thousands(plot.xaxis)
    style.legend(plot)


def _draw_profiles(profiles: pl.DataFrame, goal: Goal | None, figure: Figure) -> None:
    plot = style.axes(figure, "Spawners (fish)", "Probability", right=0.3)
    standard = max(profiles["percent_of_maximum"])
    parts = profiles.partition_by("profile", "percent_of_maximum", as_dict=True)
    for (profile, (label, colour)), dash in zip(_PROFILES.items(), style.DASHES, strict=False):
        rows = parts[profile, standard]
        plot.plot(rows["escapement"], rows["probability"], dash, color=colour, label=label)
    for (profile, percent), rows in sorted(parts.items()):
        if profile == "optimal_yield" and percent != standard:
            plot.plot(rows["escapement"], rows["probability"], color=style.BLUE, linewidth=0.5)
    plot.set_ylim(0, 1.02)
    style.percent(plot.yaxis)
    _spawner_axis(plot, profiles, goal)


def _draw_yield(expected: pl.DataFrame, goal: Goal | None, figure: Figure) -> None:
    plot = style.axes(figure, "Spawners (fish)", "Sustained yield (fish)", right=0.3)
    spawners = expected["escapement"]
    # The upper limit can be vast where density dependence is unsure, and would flatten the median.
    top = 1.08 * max(min(max(expected["upper"]), 3 * max(expected["estimate"])), 1)
    shown = expected.select(pl.col("lower", "upper", "lower_quartile", "upper_quartile").clip(-top, 2 * top))
    plot.plot(spawners, expected["estimate"], color=style.BLUE, label="Median")
    for lower, upper, alpha, label in (
        ("lower_quartile", "upper_quartile", 0.3, "50% interval"),
        ("lower", "upper", 0.15, "95% interval"),
    ):
        plot.fill_between(spawners, shown[lower], shown[upper], color=style.BLUE, alpha=alpha, linewidth=0, label=label)
    plot.set_ylim(0, top)
    style.thousands(plot.yaxis)
    _spawner_axis(plot, expected, goal)


def _ranges(ranges: pl.DataFrame, remarks: str) -> Panel:
    columns = {
        "goal_basis": ("Range", ""),
        "goal_lower": ("Lower (fish)", ",.0f"),
        "goal_upper": ("Upper (fish)", ",.0f"),
        "percent_of_maximum": ("Standard (% of MSY)", ".0f"),
        "optimal_yield_at_lower": ("Met at lower", ".0%"),
        "optimal_yield_at_upper": ("Met at upper", ".0%"),
        "overfishing_at_lower": ("Overfishing at lower", ".0%"),
        "needless_action": ("Needless action", ".1%"),
        "missed_decline": ("Missed decline", ".1%"),
        "years_below": ("Years below", ".0f"),
        "years_within": ("Years within", ".0f"),
        "years_above": ("Years above", ".0f"),
    }
    if unit := ranges["spawner_unit"][0]:
        columns |= {
            f"unit_{end}": (f"{end.capitalize()} ({unit.replace('-', ' ')})", ",.0f") for end in ("lower", "upper")
        }
    table = ranges.sort("goal_basis", "goal_lower", "percent_of_maximum").select(
        pl.col(column).alias(heading) for column, (heading, _) in columns.items()
    )
    table = table.select(column for column in table if column.count())
    caption = (
        "The years count past escapements against each range, whatever goal was then in force. Only a range marked "
        "current is an adopted goal."
    )
    if "Met at lower" in table.columns:
        caption += (
            " “Met” is the chance that yield reaches the standard at that end of the range, and “overfishing” the "
            "chance that it falls short for want of spawners."
        )
    caption += " The range marked standard is the one worked out from the curve." * ("standard" in table["Range"])
    formats = {heading: form for heading, form in columns.values() if form}
    return Panel("goal-ranges", "Escapement goal ranges", caption + remarks, table=table, formats=formats)
