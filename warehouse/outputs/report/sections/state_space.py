"""What a state-space fit adds: its estimates against its data, catchabilities, maturity and productivity."""

from collections.abc import Iterable
from functools import partial

import polars as pl
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from broodbook.outputs.report import style
from broodbook.outputs.report.data import SPAWNER_RECRUIT, StockData
from broodbook.outputs.report.panel import WIDE, Panel
from broodbook.outputs.report.sections._yearly import band, in_age_order, year_axes

ORDER = 215
ORIGIN = "run_estimate"

_ABUNDANCE = "abundance"
_SCALES = {
    "catchability": "Catchability",
    "index_sigma": "Added SD",
    "observability": "Observability",
    "survey_sigma": "Added SD",
}


def section(stock: StockData) -> Iterable[Panel]:
    values = stock.results("fitted_value", _ABUNDANCE)
    if "maturity" not in (ages := stock.results("age_estimate", _ABUNDANCE))["quantity"]:
        return
    runs = stock.results("run_estimate", _ABUNDANCE)
    # Counts at sites have this figure among the reconstruction's.
    estimates = values.filter(method="estimate", term="escapement")
    if estimates.height:
        caption = (
            "Dots are the escapements that were loaded, over their catchability if they are an index. "
            "The line is the fit, with its 95% interval shaded."
        )
        draw = partial(_draw_escapement, runs.filter(quantity="escapement").sort("year"), estimates)
        yield Panel("escapement-and-fit", "Escapement estimates and the fit", caption, draw, size=WIDE)
    if (scales := _scales(stock.results("parameter_estimate", _ABUNDANCE))).height:
        caption = (
            "Catchability and observability are what a series reads for one fish; a series that is not listed counts "
            "the true number. An added SD is the error, in logs, beyond its CVs. Medians and 95% intervals."
        )
        formats = dict.fromkeys(("Estimate", "Lower", "Upper"), ".2f")
        yield Panel("catchability", "Indices and surveys", caption, table=scales, formats=formats)
    if (samples := values.filter(method="sample")).height:
        caption = "The share of each brood that returned at each age, with 95% intervals."
        draw = partial(
            _draw_ages, ages.filter(quantity="maturity"), samples.clear(), "Brood year", "Share of the brood"
        )
        yield Panel("maturity", "Age at maturity", caption, draw)
        caption = "Lines are the fitted shares of the run, with 95% intervals, and dots are the samples."
        if stock.report.fits.filter(fit_id=stock.fit_id(_ABUNDANCE))["stock_id"].n_unique() > 1:
            caption += " The lines are for all the fit's stocks together, from which this stock's samples may differ."
        draw = partial(_draw_ages, ages.filter(quantity="age_composition"), samples, "Year", "Share of the run")
        yield Panel("ages-and-fit", "Age samples and the fit", caption, draw)
    yearly = stock.results("parameter_estimate", _ABUNDANCE).filter(parameter="yearly_ln_alpha")
    if yearly.height and stock.fit_id(SPAWNER_RECRUIT) == stock.fit_id(_ABUNDANCE):
        recent = stock.results("parameter_estimate", _ABUNDANCE).filter(parameter="ln_alpha")["estimate"].item()
        caption = "Each brood's ln α, with its 95% interval. The reference points use the dashed line."
        draw = partial(_draw_drift, yearly.with_columns(year=pl.col("term").cast(pl.Int32)).sort("year"), recent)
        yield Panel("drifting-productivity", "Productivity by brood", caption, draw)


def _scales(parameters: pl.DataFrame) -> pl.DataFrame:
    rows = parameters.filter(pl.col("parameter").is_in(list(_SCALES))).sort("term", "parameter")
    return rows.select(
        Series="term", Quantity=pl.col("parameter").replace(_SCALES), Estimate="estimate", Lower="lower", Upper="upper"
    )


def _draw_escapement(fitted: pl.DataFrame, estimates: pl.DataFrame, figure: Figure) -> None:
    plot = year_axes(figure, "Escapement (fish)", fitted["year"])
    band(plot, fitted, style.GREY, alpha=0.25)
    plot.plot(fitted["year"], fitted["estimate"], color=style.BLACK, label="Fit")
    plot.plot(estimates["year"], estimates["implied_escapement"], "o", color=style.VERMILION, ms=3.5, label="Estimate")
    plot.set_ylim(bottom=0)
    style.legend(plot)


def _draw_ages(fitted: pl.DataFrame, samples: pl.DataFrame, x: str, y: str, figure: Figure) -> None:
    """A sample's term is `age`, its class and, where samples are of several types, the type."""
    plot = year_axes(figure, y, fitted["year"], x)
    samples = samples.group_by("year", age_class=pl.col("term").str.split(" ").list.get(1)).agg(pl.sum("observed"))
    samples = samples.with_columns(share=pl.col("observed") / pl.sum("observed").over("year")).sort("year")
    for index, age_class in enumerate(in_age_order(fitted)):
        colour = style.COLOURS[index % len(style.COLOURS)]
        rows, seen = fitted.filter(age_class=age_class).sort("year"), samples.filter(age_class=age_class)
        band(plot, rows, colour)
        plot.plot(rows["year"], rows["estimate"], color=colour, linewidth=1, label=f"Age {age_class}")
        plot.plot(seen["year"], seen["share"], "o", color=colour, markersize=2.2, markeredgewidth=0)
    plot.set_ylim(0, 1)
    style.percent(plot.yaxis)
    style.legend(plot, 5, columnspacing=0.7, handlelength=1, handletextpad=0.3)


def _draw_drift(yearly: pl.DataFrame, recent: float, figure: Figure) -> None:
    plot = year_axes(figure, "ln α", yearly["year"], "Brood year")
    band(plot, yearly, style.BLUE)
    plot.plot(yearly["year"], yearly["estimate"], color=style.BLUE, label="ln α")
    plot.axhline(recent, color=style.GREY, linestyle="--", linewidth=0.8)
    plot.yaxis.set_major_formatter(ScalarFormatter())
