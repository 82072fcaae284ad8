"""Harvests and risks under each harvest rule, and harvest against risk over a range of goals."""

from collections.abc import Iterable
from functools import partial

import polars as pl
from matplotlib.figure import Figure

from broodbook.common import simulations
from broodbook.outputs.report import style
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import WIDE, Panel
from broodbook.outputs.report.sections._words import conventions, stale_note

ORDER = 360
ORIGIN = "simulation"


def section(stock: StockData) -> Iterable[Panel]:
    rows = stock.view("simulation").sort("position")
    if rows.is_empty():
        return
    first, named = rows.row(0, named=True), rows.remove(rule_kind="sweep")
    scenario, stale = simulations.scenario(first, stock.options("simulation")), stale_note(stock, "simulation")
    harvests, risks = map(pl.DataFrame, simulations.tables(named.to_dicts()))
    line = f"{stock.brood_line or ''} years:".capitalize()
    notes = stock.results("note", "simulation").remove(check_id="simulation-forecast-error", severity="info")["message"]
    remarks = "".join(
        f" {note.removeprefix(line).strip()}" for note in notes if note.startswith(line) or " years:" not in note[:12]
    )
    caption = f"{scenario} {simulations.legend(first)}{remarks}{conventions(stock, first['draws_fit_id'])}{stale}"
    yield Panel("simulated-rules", "Simulated harvests", caption, table=harvests, written=harvests.columns[1:])
    caption = f"The shares of years, in the same futures. {simulations.legend(first)}{stale}"
    yield Panel("simulated-rules-spawners", "Simulated escapements", caption, table=risks, written=risks.columns[1:])
    caption = (
        "The line joins fixed escapement goals, from the least to the most, with bars of two Monte Carlo errors. "
        f"{scenario}{stale}"
    )
    draw = partial(_draw, rows.filter(rule_kind="sweep"), named.remove(rule_kind="none"))
    yield Panel(
        "harvest-against-risk",
        "Harvest against risk",
        caption,
        draw,
        size=(WIDE[0], 3.1 + 0.2 * ((named.height + 1) // 3)),
    )


def _draw(sweep: pl.DataFrame, named: pl.DataFrame, figure: Figure) -> None:
    width, height = figure.get_size_inches()
    margins = {"left": 0.9 / width, "right": 0.97, "bottom": 0.5 / height, "top": 2.95 / height, "wspace": 0.08}
    plots = figure.subplots(1, 2, sharey=True, gridspec_kw=margins)
    for plot, (risk, words) in zip(
        plots, {"share_below_s_gen": "Years below S_gen", "share_closed": "Years closed"}.items(), strict=True
    ):
        plot.errorbar(
            sweep[risk], sweep["mean_harvest"], 2 * sweep["mean_harvest_error"], fmt=".-", color=style.GREY, linewidth=1
        )
        for row in sweep.gather_every(sweep.height - 1).to_dicts():
            place = row[risk], row["mean_harvest"]
            plot.annotate(
                f"{row['goal_lower']:,.0f}", place, (4, -10), textcoords="offset points", size=7, color=style.GREY
            )
        for at, row in enumerate(named.to_dicts()):
            marker, colour = style.MARKERS[at % len(style.MARKERS)], style.COLOURS[at % 6]
            plot.plot(
                row[risk],
                row["mean_harvest"],
                marker,
                color=colour,
                markersize=6,
                label=row["harvest_rule"],
                clip_on=False,
            )
        plot.set_xlim(0, 1.15 * max([0.01, *sweep[risk], *named[risk]]))
        plot.set_xlabel(words)
        style.percent(plot.xaxis)
    plots[0].set(
        ylabel="Mean harvest (fish a year)", ylim=(0, 1.1 * max([1, *sweep["mean_harvest"], *named["mean_harvest"]]))
    )
    style.thousands(plots[0].yaxis)
    if named.height:
        style.legend(plots[0], columns=3)
