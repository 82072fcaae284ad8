"""The next season's forecast, and how each method would have done in past seasons."""

from collections.abc import Iterable
from functools import partial

import polars as pl
from matplotlib.figure import Figure

from broodbook.outputs.report import style
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import WIDE, Panel
from broodbook.outputs.report.sections._words import method_name, stale_note
from broodbook.outputs.report.sections._yearly import every_year

ORDER = 410
ORIGIN = "forecast"
IS_OF_WHOLE_STOCK = True

# An interval may reach this many times the largest run before it is cut, so that the runs stay readable.
_HEADROOM = 2


def section(stock: StockData) -> Iterable[Panel]:
    whole_run = pl.col("age_class").is_null()
    forecasts = stock.view("forecast").filter(whole_run)
    if forecasts.is_empty():
        return
    choice = next(stock.view("recommended_forecast").iter_rows(named=True), None)
    method, stale = choice["method"] if choice else None, stale_note(stock, "forecast")
    level = f"{100 * stock.options('forecast')['interval']:g}%"
    past = stock.view("hindcast").filter(whole_run & (pl.col("method") == pl.lit(method, pl.String)))
    if choice and not past.is_empty():
        coming = forecasts.filter(method=method)
        top = _top(past, coming)
        caption = f"What the recommended method ({method_name(method)}) would have forecast from earlier years alone."
        caption += " Bars are its ranges." if method == "prior_year" else f" Bars are {level} intervals."
        if max(pl.concat([past["upper"], coming["upper"]]).drop_nulls(), default=0) > top:
            caption += " Some intervals run off the top."
        draw = partial(_draw, every_year(past), coming, top)
        yield Panel("hindcasts", "Hindcasts and forecast", caption + stale, draw, size=(WIDE[0], 2.5))
    table = methods(forecasts, stock.view("forecast_score").filter(whole_run), method)
    caption = (
        f"The median run and its {level} interval. The two methods named for the last run expect it to come again, and "
        f"the bounds of “{method_name('prior_year')}” are a range with no stated probability. A hindcast is a forecast "
        "of a past season from the years before it. MAPE is the hindcasts' mean error as a share of the run, MAAPE "
        "damps its outliers, and a positive bias ran high."
    )
    caption += f" Recommended: {method_name(method)}, {choice['reason']}." if choice else ""
    formats = dict.fromkeys(("Run (fish)", "Lower", "Upper"), ",.0f") | {"MAAPE": ".3f", "Bias": "+.0%"}
    yield Panel(
        "forecast",
        f"Forecast for {max(forecasts['year'])}",
        caption + stale,
        table=table,
        formats=formats | dict.fromkeys(("MAPE", "Runs inside interval"), ".0%"),
        marks={(0, "Method"): "good"} if choice else {},
    )


def methods(forecasts: pl.DataFrame, scores: pl.DataFrame, recommended: str | None) -> pl.DataFrame:
    """A row for each method: the recommended one, then the rest from the least error."""
    rows = forecasts.join(scores, on="method", how="left").sort(
        pl.col("method").ne_missing(pl.lit(recommended, pl.String)), "maape", "method", nulls_last=True
    )
    headings = {"estimate": "Run (fish)", "lower": "Lower", "upper": "Upper", "years": "Hindcasts", "mape": "MAPE"}
    headings |= {"maape": "MAAPE", "bias": "Bias", "coverage": "Runs inside interval"}
    names = pl.Series("Method", [method_name(method) for method in rows["method"]])
    return rows.select(names, *(pl.col(column).alias(heading) for column, heading in headings.items()))


def _top(past: pl.DataFrame, coming: pl.DataFrame) -> float:
    largest = max(pl.concat([past["observed"], past["estimate"], coming["estimate"]]).drop_nulls())
    highest = max(pl.concat([past["upper"], coming["upper"]]).drop_nulls(), default=0)
    return float(1.05 * max(largest, min(highest, _HEADROOM * largest), 1))


def _draw(past: pl.DataFrame, coming: pl.DataFrame, top: float, figure: Figure) -> None:
    plot = style.axes(figure, "Year", "Total run (fish)")
    for rows, colour, marker, label in (
        (past, style.BLUE, "s", "Hindcast"),
        (coming, style.VERMILION, "D", "Forecast"),
    ):
        upper = rows["upper"].clip(upper_bound=2 * top)
        plot.vlines(rows["year"], rows["lower"], upper, color=colour, alpha=0.3, linewidth=7)
        plot.plot(rows["year"], rows["estimate"], marker, color=colour, markersize=5, label=f"{label} and interval")
    plot.plot(past["year"], past["observed"], "o-", color=style.BLACK, linewidth=1, label="Actual run")
    plot.set_ylim(0, top)
    style.years(plot.xaxis, 12)
    style.thousands(plot.yaxis)
    style.legend(plot)
