"""The forecast's quantiles, and the harvest that each accepted risk would allow."""

from collections.abc import Iterable

import polars as pl

from broodbook.analytics.forecasting.harvest_risk import TabulatedRun, p_star_harvest
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.sections._words import P_STAR, method_name, stale_note

ORDER = 420
ORIGIN = "forecast"
IS_OF_WHOLE_STOCK = True

_RISKS = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5)
_CHANCES = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
_RISK_HEADINGS = {
    "harvest": "Harvest (fish)",
    "escapement_limit": "Limit (fish)",
    "risk": "Chance under the limit",
    "chance_below": "Below goal",
    "chance_within": "Within goal",
    "chance_above": "Above goal",
}


def section(stock: StockData) -> Iterable[Panel]:
    quantiles = stock.view("forecast_quantile").sort("probability")
    # The recommended method, and beside it the one with which Larson (2024) sets P-star harvests.
    methods = [*stock.view("recommended_forecast")["method"], "p_star"]
    runs = {
        method: TabulatedRun(rows["probability"].to_numpy(), rows["fish"].to_numpy())
        for method in methods
        if (rows := quantiles.filter(method=method)).height
    }
    if not runs:
        return
    year, stale = quantiles["year"][0], stale_note(stock, "forecast")
    names = {method: method_name(method).capitalize() for method in runs}
    which = " The first method is the recommended one." * (len(runs) > 1 and methods[0] in runs)

    table = pl.DataFrame({"Chance of a smaller run": _CHANCES} | {names[m]: runs[m].quantile(_CHANCES) for m in runs})
    formats = dict.fromkeys(names.values(), ",.0f") | {"Chance of a smaller run": ".0%", "P-star": ".0%"}
    caption = "The run, in fish, that has each chance of not being reached." + which + stale
    yield Panel("forecast-quantiles", f"Quantiles of the forecast for {year}", caption, table=table, formats=formats)

    given = stock.options("forecast").get("limit")
    limit = stock.goal_in(year).get("goal_lower") if given is None else given
    if limit is not None:
        harvests = {names[m]: [p_star_harvest(run, limit, risk) for risk in _RISKS] for m, run in runs.items()}
        caption = (
            f"{P_STAR} The limit is {limit:,.0f} fish{', the lower bound of the goal' * (given is None)}. Each figure "
            "is the largest harvest, by all fisheries together, that keeps to the risk. A zero means that no "
            f"harvest does.{which}{stale}"
        )
        table = pl.DataFrame({"P-star": _RISKS} | harvests)
        yield Panel("p-star-harvests", f"P-star harvests for {year}", caption, table=table, formats=formats)

    asked = pl.concat(stock.view("harvest_risk").filter(method=method).sort("harvest_basis") for method in runs)
    if asked.height:
        basis = f"P-star of {100 * (stock.options('forecast').get('p_star') or 0):g}%"
        table = asked.select(
            Method=pl.col("method").replace(names),
            Basis=pl.col("harvest_basis").replace({"p_star": basis, "given": "proposed"}),
            **{heading: name for name, heading in _RISK_HEADINGS.items() if asked[name].count()},
        )
        formats = {heading: ",.0f" if "fish" in heading else ".0%" for heading in _RISK_HEADINGS.values()}
        caption = f"Where the escapement would end after each harvest. {P_STAR}{stale}"
        yield Panel(
            "harvest-risk", f"Risks of the harvests considered for {year}", caption, table=table, formats=formats
        )
