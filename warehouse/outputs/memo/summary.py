"""The memo's summary: where the stock stands, in sentences."""

from collections.abc import Iterator
from math import isfinite
from statistics import fmean
from typing import Any

import polars as pl

from broodbook.common.brood_lines import line_of
from broodbook.common.verdicts import TOO_CLOSE, against_goal, chance
from broodbook.common.wording import year_span
from broodbook.outputs.memo import testing_goals
from broodbook.outputs.memo.exhibits import Exhibits
from broodbook.outputs.memo.words import in_years, listed, paragraph, percent
from broodbook.outputs.report.data import SPAWNER_RECRUIT, StockData
from broodbook.outputs.report.sections._words import P_STAR, is_out_of_date, project_name, undated_note
from broodbook.outputs.report.sections.runs_by_year import yearly
from broodbook.outputs.report.state import State, goal_range, read_state
from broodbook.outputs.report.tables import rounded

_RECENT_YEARS = 10
_FEWEST_FOR_A_MEAN = 3
_MOST_PROJECTS = 5
_SIDES = ("below", "within", "above")


def summary(stock: StockData, exhibits: Exhibits) -> Iterator[str]:
    state = read_state(stock)
    lines = stock.lines()
    if len(lines) > 1:
        yield "Fish of odd and even years form two lines that do not interbreed, so each is assessed apart."
    elif lines[0].brood_line:
        yield f"The data hold fish only in {lines[0].brood_line} years."
    years = sorted(((line, rows) for line in lines if (rows := yearly(line))), key=lambda each: -each[1][-1]["year"])
    for line, rows in years:
        yield paragraph(_latest(line, rows, exhibits))
    if not years and not state.held_sources:
        yield paragraph(
            ["The data give no run or escapement for the stock as a whole.", *_without_totals(stock, exhibits)]
        )
    yield paragraph(_seasons(stock, exhibits))
    for line in lines:
        yield paragraph(_production(line, exhibits))
        yield paragraph(testing_goals.summary(line, exhibits))
    yield paragraph(_forecast(stock, state, exhibits))
    lacking = {
        "spawner–recruit analysis": stock.fit_id(SPAWNER_RECRUIT) is None,
        "forecast": state.forecast_year is None,
    }
    if absent := [name for name, is_lacking in lacking.items() if is_lacking]:
        yield f"This memo has no {' and no '.join(absent)}."


def cautions(stock: StockData) -> Iterator[str]:
    """These stay when the warnings are left out, because the figures cannot be used without them."""
    if held := read_state(stock).held_sources:
        yield f"Errors in {listed(held)} are unresolved, so those data are neither current nor fitted."
    purposes = sorted(set(stock.fits["purpose"]))
    if late := [purpose for purpose in purposes if is_out_of_date(stock, purpose)]:
        yield f"These results are out of date, and should be worked out again before use: {listed(late)}."
    fits = stock.table("results.fit").join(stock.fits, on="fit_id", how="semi")
    if failed := sorted(fits.filter(pl.col("converged").eq_missing(False))["model"]):
        yield f"The {listed(failed)} fit did not converge."


def _latest(stock: StockData, rows: list[dict[str, Any]], exhibits: Exhibits) -> Iterator[str]:
    cited = exhibits.cite("runs-by-year", "run-and-escapement", line=stock.brood_line)
    if stock.brood_line:
        yield f"{stock.brood_line.capitalize()} years:"
    for quantity, name in (("total_run", "run"), ("escapement", "escapement")):
        if not (known := [row for row in rows if quantity in row]):
            continue
        last = known[-1]
        interval = _interval(last.get(f"{quantity}_lower"), last.get(f"{quantity}_upper"))
        yield (
            f"The {last['year']} {name} was {last[quantity]:,.0f} "
            f"fish{interval}{_against_mean(known, quantity)}{cited}."
        )
        cited = ""
        if quantity == "total_run":
            yield undated_note(stock).strip()
        if quantity == "total_run" and "harvest_rate" in last:
            yield f"Harvest took {last['harvest']:,.0f} fish, or {last['harvest_rate']:.0%} of the run."
        elif quantity == "escapement" and "goal_verdict" in last:
            yield f"It was {against_goal(last, last['goal'])}."
        elif quantity == "escapement":
            yield f"No escapement goal is on file for {last['year']}."
    judged = [row for row in rows if "goal_verdict" in row][-_RECENT_YEARS:]
    if len(judged) > 1:
        verdicts = [row["goal_verdict"] for row in judged]
        tally = [f"{side} it in {verdicts.count(side)}" for side in _SIDES if side in verdicts]
        tally += [f"{TOO_CLOSE} in {verdicts.count(TOO_CLOSE)}"] * (TOO_CLOSE in verdicts)
        span = year_span(row["year"] for row in judged)
        yield f"In the last {len(judged)} years with a goal ({span}), escapement was {listed(tally)}."
        if stock.view("goal")["first_year"].has_nulls():
            yield "The goal is on file without dates, and may not have been in force in all of them."


def _interval(lower: float | None, upper: float | None) -> str:
    if lower is None or not isfinite(lower) or lower == upper:
        return ""
    if upper is None or not isfinite(upper):
        return f" (95% interval from {rounded(lower)}, with no upper limit)"
    return f" (95% interval {rounded(lower)}–{rounded(upper)})"


def _against_mean(rows: list[dict[str, Any]], quantity: str) -> str:
    earlier = rows[:-1][-_RECENT_YEARS:]
    if len(earlier) < _FEWEST_FOR_A_MEAN or not (mean := fmean(row[quantity] for row in earlier)):
        return ""
    change = round(100 * (rows[-1][quantity] / mean - 1))
    size = f"{abs(change)}% {'above' if change > 0 else 'below'}" if change else "level with"
    return f", {size} the {year_span(row['year'] for row in earlier)} mean of {mean:,.0f}"


def _without_totals(stock: StockData, exhibits: Exhibits) -> Iterator[str]:
    counts = stock.view("escapement_count").drop_nulls("fish").filter(pl.col("year") == pl.max("year"))
    if counts.height and stock.view("passage_estimate").is_empty():
        rows = counts.sort("fish", "site_id", descending=True).head(_MOST_PROJECTS).to_dicts()
        told = (f"{row['fish']:,.0f} at {project_name(stock, row['site_id'], row['method'])}" for row in rows)
        which = "largest counts" if counts.height > _MOST_PROJECTS else "counts"
        yield f"The {which} of {rows[0]['year']} were: {listed(told)}{exhibits.cite('counts-by-year')}."
    caught = stock.view("harvest").drop_nulls("fish").filter(pl.col("year") == pl.max("year"))
    if caught.height:
        yield (
            f"The harvests reported for {caught['year'][0]} come to {sum(caught['fish']):,.0f} "
            f"fish{exhibits.cite('harvest-by-year')}."
        )


def _seasons(stock: StockData, exhibits: Exhibits) -> Iterator[str]:
    latest = stock.view("passage_estimate").filter(pl.col("year") == pl.max("year")).sort("site_id", "method")
    cited = exhibits.cite("seasons-", "passage-")
    for row in latest.to_dicts():
        place = (
            f"In {row['year']}, {row['counted']:,.0f} fish were counted at "
            f"{project_name(stock, row['site_id'], row['method'])}"
        )
        if not row["is_usable"]:
            yield f"{place}, but the season is not used: {row['unusable_reason']}{cited}."
        elif row["estimated"]:
            total = f"{row['estimate']:,.0f} fish{_interval(row['lower'], row['upper'])}"
            yield f"{place}{cited}. With those estimated for the time that was missed, the passage was {total}."
        else:
            yield f"{place}{cited}."
        cited = ""


def _production(stock: StockData, exhibits: Exhibits) -> Iterator[str]:
    line = stock.brood_line
    points = stock.view("parameter_estimate").filter(purpose=SPAWNER_RECRUIT, parameter="s_msy").to_dicts()
    for point in points[:1]:
        cited = exhibits.cite("reference-points", "spawner-recruit", line=line)
        if point["estimate"] is None or not isfinite(point["estimate"]):
            yield in_years(line, f"the broods do not show which escapement gives the most yield{cited}.")
        else:
            fish = f"{rounded(point['estimate'])} fish{_interval(point['lower'], point['upper'])}"
            yield in_years(
                line, f"the escapement that gives the maximum sustained yield (MSY) is estimated at {fish}{cited}."
            )
        line = None
    cited = exhibits.cite("goal-ranges", line=stock.brood_line)
    ranges = stock.view("goal_evaluation").drop_nulls("goal_lower")
    order = pl.col("goal_basis").is_in(["current", "proposed"])
    if ranges.height and (standard := stock.options("goal").get("percent_of_msy")):
        ranges = ranges.filter(pl.col("percent_of_maximum").fill_null(standard) == standard)
    if points and ranges["draws_fit_id"].count() and "standard" not in ranges["goal_basis"]:
        yield "No range of escapements was found that meets the standard of yield."
    for row in ranges.sort(order, "goal_basis").to_dicts():
        if sentence := _range(row, stock.options("goal")):
            yield in_years(line, f"{sentence}{cited}.")
            line, cited = None, ""
    last = max(stock.view("escapement")["year"], default=0)
    for goal in stock.view("goal").filter(pl.col("first_year") > last).sort("first_year").to_dicts() if last else []:
        bounds = goal_range(goal["goal_lower"], goal["goal_upper"])
        yield f"The goal of {bounds} starts in {goal['first_year']}, so no escapement has yet been judged by it."


def _range(row: dict[str, Any], options: dict[str, Any]) -> str:
    bounds, basis = goal_range(row["goal_lower"], row["goal_upper"]), row["goal_basis"]
    standard = f"at least {row['percent_of_maximum']}% of MSY"
    if basis == "standard":
        return (
            f"escapements of {bounds} fish have a chance of {percent(options['probability'])} or "
            f"more of yielding {standard}"
        )
    if basis == "percentile":
        return f"percentiles of the past counts give an escapement range of {bounds} fish, which is not an adopted goal"
    if row["needless_action"] is not None:
        whose = (
            "the risk method's bound, which is not an adopted goal,"
            if basis == "risk"
            else f"the {basis} goal's lower bound"
        )
        return (
            f"{whose} is {row['goal_lower']:,.0f} fish. Its chance of needless action is "
            f"{chance(row['needless_action'])}, "
            f"and that of missing a decline is {chance(row['missed_decline'])}"
        )
    ends = [
        f"{chance(row[f'optimal_yield_at_{end}'])} at its {end} bound"
        for end in ("lower", "upper")
        if row[f"optimal_yield_at_{end}"] is not None
    ]
    return f"under the {basis} goal of {bounds}, the chance of yielding {standard} is {listed(ends)}" if ends else ""


def _forecast(stock: StockData, state: State, exhibits: Exhibits) -> Iterator[str]:
    if state.forecast_year is None:
        return
    spread = f" ({state.forecast_level} {state.forecast_range})" if state.forecast_range else ""
    cited = exhibits.cite("forecast", "hindcasts")
    yield f"The {state.forecast_year} run is forecast at {state.forecast} fish{spread}{cited}."
    if state.prior_year_range:
        last = f"{line_of(state.forecast_year)}-year run" if stock.lines()[0].brood_line else "run"
        yield (
            f"If the last {last} came again, give or take its usual change, it would be {state.prior_year_range} fish."
        )
    risks = stock.view("harvest_risk").join(stock.view("recommended_forecast"), on="method", how="semi")
    for row in risks.sort("harvest_basis", descending=True).to_dicts():
        cited = exhibits.cite("harvest-risk")
        if row["harvest_basis"] == "p_star":
            p_star = percent(stock.options("forecast")["p_star"])
            risk = f"a P-star of {p_star} and a limit of {row['escapement_limit']:,.0f}"
            allowed = (
                f"up to {row['harvest']:,.0f} fish can be harvested" if row["harvest"] else "no fish can be harvested"
            )
            yield f"{P_STAR} With {risk}, {allowed}{cited}."
        elif row["chance_below"] is not None:
            yield (
                f"A harvest of {row['harvest']:,.0f} fish has a {row['chance_below']:.0%} chance of leaving the "
                f"escapement below the goal{cited}."
            )
    if cited := exhibits.cite("p-star-harvests"):
        yield f"The harvest that the forecast allows depends on the risk of too few spawners that is accepted{cited}."
