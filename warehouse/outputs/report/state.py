"""Where a stock stands: its latest run and escapement against the goal, its forecast, and its open findings."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from broodbook.common.verdicts import TOO_CLOSE, chances
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.sections._words import method_name
from broodbook.outputs.report.tables import rounded
from broodbook.qa.review import HELD_IN_USE

_SEVERITIES = {"error": "error", "warning": "warning", "info": "note"}
_CHANCE_KEY = ("source_id", "year", "escapement", "goal_lower", "goal_upper")


@dataclass(frozen=True)
class State:
    """A figure that the stock lacks is None, and a sentence is empty."""

    source_id: str | None
    year: int | None
    run_year: int | None
    total_run: float | None
    run_note: str
    escapement: float | None
    goal: str
    no_goal: str
    goal_verdict: str | None
    goal_chances: str
    forecast_year: int | None
    forecast: str
    forecast_range: str
    forecast_level: str
    forecast_method: str
    prior_year_range: str
    open_findings: dict[str, int]
    held_sources: list[str]


def read_state(stock: StockData) -> State:
    status = latest_status(stock)
    run_year, total_run = status.get("year"), status.get("total_run")
    if total_run is None and (runs := stock.view("total_run").drop_nulls("fish")).height:
        run_year, total_run = runs.sort("year").select("year", "fish").row(-1)
    chosen = _first(stock.view("recommended_forecast"))
    prior = _first(stock.view("forecast").filter(pl.col("age_class").is_null(), method="prior_year"))
    forecast = chosen or prior
    if forecast and forecast["year"] < (status.get("year") or 0):
        forecast = prior = {}
    severities = findings(stock).filter(~pl.col("is_acknowledged"))["severity"].to_list()
    held = stock.table("qa.held_stock" if stock.report.source_id else HELD_IN_USE)["source_id"].sort().to_list()
    return State(
        source_id=status.get("source_id"),
        year=status.get("year"),
        run_year=run_year,
        total_run=total_run,
        run_note="fish of known age" * bool(stock.view("total_run").filter(origin="aged", year=run_year or 0).height),
        escapement=status.get("escapement"),
        goal=goal_range(status.get("goal_lower"), status.get("goal_upper")),
        no_goal=f"no goal is loaded for {status.get('year')}" if stock.view("goal").height else "no goal is loaded",
        goal_verdict=status.get("goal_verdict"),
        goal_chances=chances(status),
        forecast_year=forecast.get("year"),
        forecast=rounded(forecast.get("estimate")),
        forecast_range=_range(forecast),
        forecast_level=_level(forecast),
        forecast_method=method_name(forecast.get("method", "")),
        prior_year_range=_range(prior) if forecast.get("method") != "prior_year" else "",
        open_findings={word: severities.count(level) for level, word in _SEVERITIES.items() if level in severities},
        held_sources=[source for source in held if stock.report.source_id in (None, source)],
    )


def latest_status(stock: StockData) -> dict[str, Any]:
    return _first(stock.table("marts.stock_status")) if stock.report.source_id is None else _source_status(stock)


def findings(stock: StockData) -> pl.DataFrame:
    """Those of the sources that are shown, and of any that an error holds back. Open ones first, the worst first."""
    sources = [stock.report.source_id]
    if stock.report.source_id is None:
        sources = [*stock.table("core.current_source")["source_id"], *stock.table(HELD_IN_USE)["source_id"]]
    rank = pl.col("severity").replace_strict(list(_SEVERITIES), [0, 1, 2], return_dtype=pl.Int8)
    return (
        stock.table("qa.finding")
        .filter(pl.col("source_id").is_in(sources))
        .sort("is_acknowledged", rank, "source_id", "check_id", "year", "message")
    )


def _source_status(stock: StockData) -> dict[str, Any]:
    """`marts.stock_status` for a source that need not be current, against that source's own goal."""
    fitted = stock.view("run_estimate")
    series = {
        quantity: dict(stock.view(quantity).select("year", "fish").drop_nulls().iter_rows())
        or dict(fitted.filter(quantity=quantity).select("year", "estimate").drop_nulls().iter_rows())
        for quantity in ("total_run", "escapement")
    }
    year = max((year for values in series.values() for year in values), default=None)
    if year is None:
        return {}
    return judged(
        stock, {"source_id": stock.report.source_id, "year": year} | {q: v.get(year) for q, v in series.items()}
    )


def judged(stock: StockData, row: dict[str, Any]) -> dict[str, Any]:
    """A source's year and escapement with its goal and verdict, where `marts.goal_attainment` does not hold them."""
    status = stock.goal_in(row["year"]) | row
    fish, lower, upper = status["escapement"], status.get("goal_lower"), status.get("goal_upper")
    if fish is not None and (lower, upper) != (None, None):
        is_below, is_above = lower is not None and fish < lower, upper is not None and fish > upper
        same = (pl.col(name).eq_missing(status.get(name)) for name in _CHANCE_KEY)
        status |= _first(stock.table("staging.goal_chance").filter(*same))
        side = "below" if is_below else "above" if is_above else "within"
        status["goal_verdict"] = TOO_CLOSE if status.get("is_too_close") else side
    return status


def _first(frame: pl.DataFrame) -> dict[str, Any]:
    return frame.row(0, named=True) if frame.height else {}


def goal_range(lower: float | None, upper: float | None) -> str:
    if lower is None:
        return "" if upper is None else f"at most {upper:,.0f}"
    return f"at least {lower:,.0f}" if upper is None else f"{lower:,.0f}–{upper:,.0f}"


def _level(forecast: dict[str, Any]) -> str:
    level = None if forecast.get("method") == "prior_year" else forecast.get("interval_level")
    return "range" if level is None else f"{100 * level:g}% interval"


def _range(forecast: dict[str, Any]) -> str:
    lower, upper = forecast.get("lower"), forecast.get("upper")
    return "" if lower is None or upper is None else f"{rounded(lower)}–{rounded(upper)}"
