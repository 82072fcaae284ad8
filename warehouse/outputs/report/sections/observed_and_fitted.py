"""How closely the reconstruction follows its data, and the escapement that each project implies."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from broodbook.outputs.report import style
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import WIDE, Panel
from broodbook.outputs.report.sections._axes import label_rows, rows_size
from broodbook.outputs.report.sections._small_plots import SmallPlot, draw_small_plots, round_up, size_of
from broodbook.outputs.report.sections._words import project_name
from broodbook.outputs.report.sections._yearly import band, every_year, year_axes

ORDER = 210

_MEASURES = {"independent_run": "Run", "catch": "Catch", "cpue": "CPUE"}


def section(stock: StockData) -> Iterable[Panel]:
    values = stock.results("fitted_value", "abundance").drop_nulls(["observed", "fitted"])
    values = values.sort("method", "term", descending=[True, False])
    counts = values.drop_nulls("site_id")
    fitted = stock.view("run_estimate").filter(quantity="escapement")
    if counts.height and fitted.height:
        small_plots = [_project(stock, rows, every_year(fitted)) for rows in counts.partition_by("method", "site_id")]
        caption = (
            "Dots are counts, and the line is the count that the fit expects. Each project has its own "
            "scale. Dots that stay on one side of the line suggest that the project's share of the stock has changed."
        )
        draw = partial(draw_small_plots, small_plots, "Year", "Count (fish)")
        yield Panel("observed-and-fitted", "Observed and fitted counts", caption, draw, size=size_of(small_plots))
    if small_plots := [
        _scatter(rows) for rows in values.filter(pl.col("site_id").is_null()).partition_by("method", "term")
    ]:
        caption = (
            "Runs estimated outside the fit and weekly catches are in fish; CPUE is catch per unit of effort. "
            "On the dashed line, the fit equals the observation."
        )
        if stock.options("abundance").get("run_places"):
            caption += " An estimate made upriver is set against the fish that the fit expects to pass its place."
        draw = partial(draw_small_plots, small_plots, "Observed", "Fitted")
        yield Panel("observed-against-fitted", "The fit to its other data", caption, draw, size=size_of(small_plots))
    implied = counts.drop_nulls("implied_escapement")
    if implied.height and fitted.height:
        caption = (
            "Each mark is the whole stock's escapement that one count implies alone. "
            "The line is the fit to them all, with its 95% interval shaded."
        )
        draw = partial(_draw_implied, implied, every_year(fitted))
        yield Panel("implied-escapement", "Escapement implied by each count", caption, draw, size=WIDE)
        latest = implied.filter(pl.col("year") == pl.max("year")).sort("implied_escapement", descending=True)
        names = [project_name(stock, *project) for project in latest.select("site_id", "method").iter_rows()]
        draw = partial(_draw_latest, latest, names, fitted.filter(year=latest["year"][0]))
        yield Panel(
            "implied-latest", "Escapement implied by each project", caption, draw, size=rows_size(latest.height)
        )


def _project(stock: StockData, rows: pl.DataFrame, escapement: pl.DataFrame) -> SmallPlot:
    """A project counts a known share of the escapement, so its line can run through the years without a count."""
    share = _share(stock, rows.join(escapement, on="year").drop_nulls("estimate"))
    years = escapement.join(rows.select("year", "fitted"), on="year", how="left").sort("year")
    line = years.select("year", pl.coalesce("fitted", pl.col("estimate") * share))
    first, last = line["year"][0], line["year"][-1]
    return SmallPlot(
        project_name(stock, *rows.select("site_id", "method").row(0)),
        (first, last),
        (0, round_up(max(*rows["observed"], *line["fitted"].drop_nulls()))),
        line=(line["year"], line["fitted"]),
        points=(rows["year"], rows["observed"]),
        x_labels=(str(first), str(last)),
    )


def _share(stock: StockData, rows: pl.DataFrame) -> pl.Expr:
    """The share in any year: constant, with one step, or drifting as far as the project's counts reach."""
    options, project, year = stock.options("abundance"), rows["term"][0], pl.col("year")
    years, shares = rows["year"].to_numpy(), (rows["fitted"] / rows["estimate"]).to_numpy()
    if first := options.get("scaler_breaks", {}).get(project):
        return pl.when(year < first).then(shares[years.argmin()]).otherwise(shares[years.argmax()])
    if project in options.get("scaler_drift", ()):
        slope, intercept = np.polyfit(years, np.log(shares), 1)
        return pl.when(year.is_between(years.min(), years.max())).then((year * slope + intercept).exp())
    return pl.lit(shares.mean())


def _scatter(rows: pl.DataFrame) -> SmallPlot:
    method, term = rows.select("method", "term").row(0)
    ends = 0, round_up(rows.select("observed", "fitted").to_numpy().max())
    title = ", ".join(filter(None, (_MEASURES.get(method, method), term)))
    return SmallPlot(title, ends, ends, points=(rows["observed"], rows["fitted"]), guide=(ends, ends))


def _draw_implied(implied: pl.DataFrame, fitted: pl.DataFrame, figure: Figure) -> None:
    plot = year_axes(figure, "Escapement (fish)", fitted["year"])
    band(plot, fitted, style.GREY, alpha=0.25)
    plot.plot(fitted["year"], fitted["estimate"], color=style.BLACK, label="Fit")
    for index, rows in enumerate(implied.partition_by("method")):
        look, label = "o^sD"[index % 4], rows["method"][0]
        plot.plot(rows["year"], rows["implied_escapement"], look, alpha=0.75, markeredgewidth=0, label=label, ms=4)
    plot.set_ylim(bottom=0)
    style.legend(plot, 6)


def _draw_latest(rows: pl.DataFrame, names: list[str], fit: pl.DataFrame, figure: Figure) -> None:
    plot = style.axes(figure, f"Escapement of {rows['year'][0]} (fish)", left=1.75, top=0.1, right=0.25)
    estimate, lower, upper = fit.select("estimate", "lower", "upper").row(0)
    if lower is not None and upper is not None:
        plot.axvspan(lower, upper, color=style.GREY, alpha=0.2, linewidth=0)
    plot.axvline(estimate, color=style.BLACK, linewidth=1)
    plot.hlines(range(rows.height), 0, rows["implied_escapement"].to_numpy(), color=style.SKY, linewidth=0.6)
    plot.plot(rows["implied_escapement"], range(rows.height), "o")
    label_rows(plot, names)
    plot.set_xlim(0, None)
    plot.locator_params(axis="x", nbins=3)
    style.thousands(plot.xaxis)
