"""Move a goal's bounds or the P-star, and see the chances follow."""

import math
import statistics
from typing import Any

from starlette.responses import Response

from broodbook import InputError, WhatIf
from broodbook.app import plots, tasks
from broodbook.app.addresses import stock_page
from broodbook.app.visit import Visit

_BASES = ("proposed", "current", "standard", "percentile", "risk")
_USUAL_P_STAR = 20
# The forecast's quantiles are stored at every fifth percent, so a harvest is exact only at those.
_P_STAR_STEP = 5


def _what_if(visit: Visit, stock_id: str) -> tuple[WhatIf | None, list[WhatIf]]:
    every = visit.bench.remembered(("what if", stock_id), lambda: visit.bench.warehouse.what_if(stock_id))
    named = [each for each in every if each.brood_line == visit.text("line")]
    return next(iter(named + every), None), every


def _bounds(visit: Visit, what_if: WhatIf) -> tuple[float, float | None]:
    if (lower := visit.number("lower", "The lower bound")) is not None:
        return lower, visit.number("upper", "The upper bound")
    goals = sorted(what_if.goals.drop_nulls("goal_lower").to_dicts(), key=lambda row: _BASES.index(row["goal_basis"]))
    if not goals:
        return round(statistics.median(what_if.escapements["fish"])), None
    return round(goals[0]["goal_lower"]), goals[0]["goal_upper"] and round(goals[0]["goal_upper"])


def _p_star(visit: Visit, what_if: WhatIf) -> int:
    if (given := visit.number("p_star", "P-star")) is None:
        return max(round((100 * (what_if.p_star or 0) or _USUAL_P_STAR) / _P_STAR_STEP), 1) * _P_STAR_STEP
    if given not in range(_P_STAR_STEP, 100, _P_STAR_STEP):
        raise InputError("P-star is in percent here, in steps of 5. For a risk of one in five, type 20.")
    return int(given)


def explore(visit: Visit) -> Response:
    stock = visit.stock()
    what_if, every = _what_if(visit, stock["stock_id"])
    if what_if is None:
        return visit.page("goal", stock=stock, what_if=None)
    (lower, upper), p_star = _bounds(visit, what_if), _p_star(visit, what_if)
    values: dict[str, Any] = {"refusal": ""}
    try:
        values |= {"yours": what_if.goal(lower, upper), "harvest": what_if.harvest(lower, upper, p_star / 100)}
    except InputError as error:
        values["refusal"] = str(error)
    known = [bound for name in ("goal_lower", "goal_upper") for bound in what_if.goals[name].drop_nulls()]
    reach = 2 * max([1, *(known or what_if.escapements["fish"])])
    return visit.page(
        "goal",
        stock=stock,
        what_if=what_if,
        lines=[each.brood_line for each in every if each.brood_line],
        goals=what_if.goals.drop_nulls("goal_lower").to_dicts(),
        lower=lower,
        upper=upper,
        p_star=p_star,
        reach=math.ceil(max(reach, upper or lower)),
        step=10 ** max(math.floor(math.log10(reach)) - 2, 0),
        plot=_plot(what_if, lower, upper, reach),
        **values,
    )


def _plot(what_if: WhatIf, lower: float, upper: float | None, reach: float) -> plots.Plot | None:
    if what_if.profiles.is_empty():
        years = [(year, fish, fish < lower) for year, fish in what_if.escapements.rows()]
        if plot := plots.series("Escapements against the goal", years, (620, 260), upper or lower):
            plot.shade(plot.x_range, (lower, math.inf if upper is None else upper))
        return plot
    shown = what_if.profiles.filter(what_if.profiles["escapement"] <= reach)
    shown = shown if shown["escapement"].n_unique() > 10 else what_if.profiles
    lines = {
        style: shown.filter(profile=profile).select("escapement", "probability").rows()
        for style, profile in (("adopted", "optimal_yield"), ("trial", "overfishing"))
    }
    plot = plots.curves("Chances by escapement", lines, are_chances=True)
    plot.shade((lower, math.inf if upper is None else upper), (0, 1))
    return plot


def keep(visit: Visit) -> Response:
    stock_id = visit.stock()["stock_id"]
    what_if, _ = _what_if(visit, stock_id)
    if what_if is None:
        raise InputError("The stock has no goal to compare with. Bring it up to date first.")
    (lower, upper), p_star = _bounds(visit, what_if), _p_star(visit, what_if)
    options: dict[str, Any]
    if visit.text("act") == "p-star":
        is_the_goals = lower in what_if.goals.filter(goal_basis="current")["goal_lower"].to_list()
        model, options = "forecast", {"p_star": p_star / 100, "limit": "default" if is_the_goals else lower}
    else:
        given = {"proposed_lower": lower, "proposed_upper": upper, "brood_line": what_if.brood_line}
        model, options = "goal", {name: "default" if value is None else value for name, value in given.items()}
    bounds = {name: visit.text(name) for name in ("lower", "upper", "p_star", "line")}
    then = stock_page(stock_id, "goal", **bounds)
    return visit.start(
        f"Running the {model}", tasks.keep_options, stock=stock_id, model=model, options=options, then=then
    )
