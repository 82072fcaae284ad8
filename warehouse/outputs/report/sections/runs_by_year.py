"""The table of runs and escapements by year, with their intervals and the goal then in force."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import polars as pl

from broodbook.common.verdicts import TOO_CLOSE
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.sections._words import stale_note, undated_note
from broodbook.outputs.report.state import goal_range, judged, latest_status

ORDER = 105
ORIGIN = "run_estimate"

_QUANTITIES = {"total_run": "Run", "escapement": "Escapement"}
_ENDS = ("lower", "upper")
_FISH = {
    f"{quantity}{key}": f"{name}{words}"
    for quantity, name in _QUANTITIES.items()
    for key, words in (("", ""), ("_lower", " lower 95%"), ("_upper", " upper 95%"))
} | {"harvest": "Harvest"}
_HEADINGS = {"year": "Year", **_FISH, "harvest_rate": "Harvest rate", "goal": "Goal", "goal_verdict": "Against goal"}
_FORMATS = dict.fromkeys(_FISH.values(), ",.0f") | {"Harvest rate": ".0%"}
_MARKS = {"below": "error", TOO_CLOSE: "warning"}
_LONGEST_UNFOLDED = 12


def section(stock: StockData) -> Iterable[Panel]:
    if not (rows := yearly(stock)):
        return
    table, stale = _table(rows), stale_note(stock, "abundance")
    caption = f"In fish, from {rows[0]['source_id']}."
    if any(" 95%" in heading for heading in table.columns):
        caption += f" Figures with an interval are estimates of the {stock.model('abundance')} fit.{stale}"
    caption += undated_note(stock)
    if "Harvest" in table.columns:
        caption += " Harvest here is the part of the run that did not escape, which may differ from the reported catch."
    if "Goal" not in table.columns:
        caption += " No goal is loaded for these years." * ("Escapement" in table.columns)
    elif stock.view("goal")["first_year"].has_nulls():
        caption += " A goal given without dates is set against every year, when it may not have been in force."
    verdicts = [row.get("goal_verdict") for row in rows]
    marks = {(index, "Against goal"): _MARKS[verdict] for index, verdict in enumerate(verdicts) if verdict in _MARKS}
    title = " and ".join(name for name in _QUANTITIES.values() if name in table.columns).capitalize() + " by year"
    is_long = table.height > _LONGEST_UNFOLDED
    origins = {"Harvest": "exploitation", "Harvest rate": "exploitation"}
    origins |= {name: quantity for quantity, name in _QUANTITIES.items() if stock.view(quantity).height}
    yield Panel(
        "runs-by-year", title, caption, table=table, formats=_FORMATS, marks=marks, is_folded=is_long, origins=origins
    )

    fitted = _fitted(stock.view("run_estimate"))
    shown = {row["year"]: row for row in rows}
    if any(shown.get(year, {}).get(name) != row.get(name) for year, row in fitted.items() for name in _QUANTITIES):
        caption = (
            f"In fish. The {stock.model('abundance')} fit's estimates, which differ from the source's own figures."
        )
        table = _table([{"year": year} | row for year, row in sorted(fitted.items())])
        yield Panel(
            "fitted-by-year",
            "Fitted run and escapement by year",
            caption + stale,
            table=table,
            formats=_FORMATS,
            is_folded=is_long,
        )


def yearly(stock: StockData) -> list[dict[str, Any]]:
    """A row for each year, all from the source of the latest one. A figure that is not known has no key."""
    source_id = latest_status(replace(stock, brood_line=None)).get("source_id")
    own = pl.col("source_id").eq_missing(source_id)
    fitted = _fitted(stock.view("run_estimate").filter(own))
    years: dict[int, dict[str, Any]] = {}
    for quantity in _QUANTITIES:
        for row in stock.view(quantity).filter(own).drop_nulls("fish").iter_rows(named=True):
            fit = fitted.get(row["year"], {}) if row["origin"] == "fit" else {}
            bounds = {name: value for name, value in fit.items() if name.startswith(f"{quantity}_")}
            years.setdefault(row["year"], {}).update({quantity: row["fish"]} | bounds)
    is_in_marts = bool(years) and stock.report.source_id is None
    years = years or fitted
    caught = stock.view("exploitation").filter(own).select("year", "harvest", harvest_rate="exploitation_rate")
    harvests = {row["year"]: row for row in caught.iter_rows(named=True)}
    attained = {row["year"]: row for row in stock.table("marts.goal_attainment").iter_rows(named=True)}
    rows = []
    for year, figures in sorted(years.items()):
        row = {"source_id": source_id, "year": year, "escapement": None} | figures | harvests.get(year, {})
        row = attained.get(year, {}) | row if is_in_marts else judged(stock, row)
        row["goal"] = goal_range(row.get("goal_lower"), row.get("goal_upper")) or None
        rows.append({name: value for name, value in row.items() if value is not None})
    return rows


def _fitted(estimates: pl.DataFrame) -> dict[int, dict[str, Any]]:
    years: dict[int, dict[str, Any]] = {}
    for row in estimates.filter(pl.col("quantity").is_in(list(_QUANTITIES))).drop_nulls("estimate").to_dicts():
        bounds = {f"{row['quantity']}_{end}": row[end] for end in _ENDS if row[end] is not None}
        years.setdefault(row["year"], {}).update({row["quantity"]: row["estimate"]} | bounds)
    return years


def _table(rows: list[dict[str, Any]]) -> pl.DataFrame:
    """Without the columns that would be empty."""
    shown = {name: heading for name, heading in _HEADINGS.items() if any(name in row for row in rows)}
    return pl.DataFrame({heading: [row.get(name) for row in rows] for name, heading in shown.items()})
