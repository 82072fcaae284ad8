"""Where the reconstruction takes its independent estimates to be made, and which of its scalers change."""

from collections.abc import Iterable, Mapping
from math import exp
from typing import Any

import polars as pl

from broodbook.common.wording import count, slug, year_list
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.sections._words import project_name

ORDER = 215
ORIGIN = "run_estimate"


def section(stock: StockData) -> Iterable[Panel]:
    values = stock.results("fitted_value", "abundance")
    if values.is_empty():
        return
    options = stock.options("abundance")
    if options.get("run_places") or options.get("run_series"):
        yield _places(stock, values.filter(method="independent_run"), options.get("run_places", {}))
    diagnostics = stock.results("diagnostic", "abundance").filter(parameter="scalers")
    figures = {(name, term): value for name, term, value in diagnostics.select("name", "term", "value").rows()}
    if rows := _changes(stock, options, figures):
        yield _scalers(stock, rows, figures)


def _estimate(stock: StockData, parameter: str, term: str) -> list[float | None]:
    """The estimate and its bounds, whether the model stores them or their logarithms."""
    rows = stock.results("parameter_estimate", "abundance").filter(term=term)
    for name, *figures in rows.select("parameter", "estimate", "lower", "upper").rows():
        if name in (parameter, f"ln_{parameter}"):
            return [figure if figure is None or name == parameter else exp(figure) for figure in figures]
    return [None] * 3


def _with_interval(estimate: float | None, lower: float | None, upper: float | None, style: str) -> str:
    if estimate is None:
        return "not determined"
    return f"{estimate:{style}}" + ("" if lower is None or upper is None else f" ({lower:{style}} to {upper:{style}})")


def _places(stock: StockData, runs: pl.DataFrame, places: Mapping[str, Any]) -> Panel:
    by_series = {slug(name): place for name, place in places.items()}
    rows = []
    for own in runs.sort("term").partition_by("term"):
        series = own["term"][0]
        place = by_series.get(series, {})
        harvests, spawners = place.get("harvest_below", ()), place.get("spawners_below", 0)
        if isinstance(harvests, dict):
            harvests = [f"{share:.0%} of {name}" for name, share in harvests.items()]
        if spawners == "estimate":
            below, most, least = (None if n is None else 1 - n for n in _estimate(stock, "share_above", series))
            spawners = _with_interval(below, least, most, ".0%") + ", estimated"
        rows.append(
            {
                "Series": series,
                "Years": year_list(own["year"]),
                "Place": place.get("name") or ("not named" if series in by_series else "taken as the total run"),
                "Harvest below": (harvests if isinstance(harvests, str) else ", ".join(harvests)) or "none",
                "Spawners below": spawners if isinstance(spawners, str) else f"{spawners:.0%}",
                "Observed / fitted": own.select(pl.col("residual").mean().exp()).item(),
            }
        )
    caption = "The series that set the run's scale. Each is fitted to the run less the fish below its place."
    table = pl.DataFrame(rows)
    return Panel("run-places", "Independent estimates", caption, table=table, formats={"Observed / fitted": ".2f"})


def _changes(
    stock: StockData, options: Mapping[str, Any], figures: Mapping[tuple[str, str | None], float]
) -> list[tuple[str, str, str, str]]:
    fitted = [(project, "k_change", f"from {year}") for project, year in options.get("scaler_breaks", {}).items()]
    fitted += [(project, "k_drift", "each decade") for project in options.get("scaler_drift", ())]
    rows = []
    for project, parameter, when in fitted:
        # A scaler is the escapement over the count, so the share moves the other way.
        ratio, most, least = (1 / n if n else None for n in _estimate(stock, parameter, project))
        rows.append((project, when, _with_interval(ratio, least, most, ".2f"), "yes"))
    for (name, term), year in figures.items():
        if name == "shift_year" and term:
            rows.append((term, f"from {year:.0f}", f"{figures['shift_ratio', term]:.2f}", "no: seen in the residuals"))
    return rows


def _scalers(
    stock: StockData, rows: list[tuple[str, str, str, str]], figures: Mapping[tuple[str, str | None], float]
) -> Panel:
    named = [(project_name(stock, p.partition(":")[2], p.partition(":")[0]), *rest) for p, *rest in sorted(rows)]
    table = pl.DataFrame(named, schema=["Project", "When", "Share is multiplied by", "In the fit"], orient="row")
    caption = "Changes in the share of the escapement that a project counts. A fitted change has its 95% interval."
    if ("aic_change", None) in figures:
        caption += (
            f" Against constant scalers, AIC changes by {figures['aic_change', None]:+z.1f}, and lower is better. "
            f"The likelihood ratio is {figures['likelihood_ratio', None]:.1f} for "
            f"{count(int(figures['added_parameters', None]), 'parameter')} (P = {figures['p_value', None]:.2g})."
        )
    return Panel("changing-scalers", "Projects whose share changes", caption, table=table)
