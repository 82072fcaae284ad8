"""The `forecast` command."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from broodbook.cli.options import (
    DbOption,
    FormatOption,
    OneStockOption,
    SetOption,
    SourceOption,
    TryOption,
    chance,
    example,
    fish,
    parse_settings,
    working,
)
from broodbook.cli.sentences import say
from broodbook.cli.stored_fits import how_to_adopt, print_notes, warn_of_open_findings
from broodbook.cli.tables import Format, print_frame
from broodbook.common.sentences import chance_text, span
from broodbook.library import Warehouse

if TYPE_CHECKING:
    import polars as pl

    from broodbook import FitDetails, ForecastDetails


commands = typer.Typer()


@commands.command(epilog=example("forecast --stock kuskokwim-chinook --p-star 0.2 --harvest 40000"))
def forecast(
    context: typer.Context,
    stock: OneStockOption,
    source: SourceOption = None,
    season: Annotated[
        int | None,
        typer.Option(
            metavar="YEAR",
            help="The year to forecast, from the years before it. By default it is the year after the last run.",
        ),
    ] = None,
    p_star: Annotated[
        float | None,
        typer.Option(
            metavar="RISK",
            parser=chance,
            help="Find the largest harvest with this chance, such as 0.2, of leaving fewer spawners than --limit.",
        ),
    ] = None,
    limit: Annotated[
        float | None,
        typer.Option(
            metavar="FISH",
            parser=fish,
            help="The fewest spawners that you want to leave. By default it is the goal's lower bound.",
        ),
    ] = None,
    harvest: Annotated[
        float | None,
        typer.Option(
            metavar="FISH",
            parser=fish,
            help="Give the chances of ending below, within and above the goal after this harvest.",
        ),
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Recommend this method, such as one that your agency has adopted."),
    ] = None,
    settings: SetOption = None,
    trial: TryOption = False,
    format: FormatOption = Format.table,
    db: DbOption = None,
) -> None:
    """Forecast next season's run, and the harvest that it allows.

    It forecasts by several methods, shows how well each would have done in past years, and recommends one. The result
    is stored as a fit. Your settings become part of the stock's assessment, unless you add --try.
    """
    with working(context, db) as warehouse:
        result = warehouse.forecast(
            stock,
            source=source,
            season=season,
            p_star=p_star,
            limit=limit,
            harvest=harvest,
            options=parse_settings(settings),
            trial=trial,
            method=method,
        )
    fit = warehouse.fit_details(result["fit_id"][0])
    if format is Format.table:
        _print_forecast(result, fit, warehouse)
    else:
        print_frame(result, format)
    warn_of_open_findings(fit)


def _print_forecast(result: pl.DataFrame, fit: FitDetails, warehouse: Warehouse) -> None:
    fit_id = result["fit_id"][0]
    options = fit.options(fit_id)
    details = warehouse.forecast_details(fit_id)
    _print_runs(result, details, options)
    _print_outlook(result)
    _print_risks(details, options)
    print()
    print_notes(fit_id, fit)
    if not fit.fits["is_in_marts"].item():
        say(f"This forecast is in the `history` views as fit {fit_id}; `marts` does not show it.")
        say(how_to_adopt(fit_id, fit))


def _percent(share: float | None) -> str:
    return "" if share is None else f"{share:z.0%}"


def _print_runs(forecast: pl.DataFrame, details: ForecastDetails, options: dict[str, Any]) -> None:
    import polars as pl

    best = details.recommended_forecast.row(0, named=True)
    print(f"Forecast of {best['stock_id']} for {best['year']}, from {best['source_id']} (fit {best['fit_id']})\n")
    interval = span(best["lower"], best["upper"])
    say(f"Recommended: {best['estimate']:,.0f} fish ({interval}), by {best['method']}: {best['reason']}.")
    is_total = pl.col("age_class").is_null()
    scores = details.forecast_score.filter(is_total).select("method", "years", "mape", "maape", "bias", "coverage")
    if best["kilograms"] is not None:
        say(f"In weight: {best['kilograms']:,.0f} kg ({span(best['kilograms_lower'], best['kilograms_upper'])}).")
    weights = forecast.filter(is_total).select("method", weight="combination_weight")
    totals = (
        forecast.filter(is_total)
        .sort("is_recommended", descending=True, maintain_order=True)
        .select("method", "estimate", "lower", "upper")
        .join(scores.rename({"years": "hindcasts"}), on="method", how="left", maintain_order="left")
        .join(weights, on="method", how="left", maintain_order="left")
        .with_columns(
            pl.col("mape", "bias", "coverage", "weight").map_elements(_percent, pl.String), pl.col("maape").round(2)
        )
    )
    print()
    print_frame(totals, Format.table)
    print()
    but = " (but the covariates method gives a mean)" if options.get("bias_correction") else ""
    say(
        f"Estimates are medians{but}, with {100 * options['interval']:g}% intervals. The prior_year estimate is the "
        "middle of a range around the last run. A bias above zero means that the forecasts were too high. A method's "
        "weight is its share in the combined forecast. The sibling regressions treat zeros as set by "
        f"sibling_zeros={options['sibling_zeros']}."
    )
    ages = forecast.filter(~is_total, pl.col("estimate") >= 0.5, method=best["method"])
    if not ages.is_empty():
        shown = ages.select("age_class", pl.col("estimate", "lower", "upper").round()).sort("age_class")
        if abs(scale := best["estimate"] / ages["estimate"].sum() - 1) > 0.001:
            shown = shown.join(
                ages.select("age_class", part_of_total=(pl.col("estimate") * (1 + scale)).round()),
                on="age_class",
                maintain_order="left",
            )
        print(f"\nBy age, by {best['method']}:")
        print_frame(shown, Format.table)


def _print_outlook(forecast: pl.DataFrame) -> None:
    for row in forecast.drop_nulls("harvest_upper").iter_rows(named=True):
        text = (
            f"A prior-year run of {span(row['lower'], row['upper'], row['upper'])} against the goal of "
            f"{span(row['goal_lower'], row['goal_upper'])} leaves a harvest of "
            f"{span(row['harvest_lower'], row['harvest_upper'], row['upper'])}."
        )
        if row["subsistence_need_lower"] is not None:
            text += f" Subsistence needs {span(row['subsistence_need_lower'], row['subsistence_need_upper'])}."
        print()
        say(text)


def _print_risks(details: ForecastDetails, options: dict[str, Any]) -> None:
    import polars as pl

    recommended = details.recommended_forecast["method"].replace("prior_year", "p_star")[0]
    for basis in ("p_star", "given"):
        risks = details.harvest_risk.filter(harvest_basis=basis).sort(pl.col("method") != recommended, "method")
        if risks.is_empty():
            continue
        first = risks.row(0, named=True)
        columns = ["method"]
        if basis == "p_star":
            text = (
                f"The largest harvest with at most a {100 * options['p_star']:g}% chance of leaving under "
                f"{first['escapement_limit']:,.0f} spawners is {first['harvest']:,.0f} fish, by {first['method']}."
            )
            if first["harvest"] == 0:
                text += f" Even with no harvest, the chance is {chance_text(first['risk'])}."
            columns += ["harvest", "risk"]
        else:
            text = f"Chances after a harvest of {first['harvest']:,.0f} fish."
            if options["limit"] is not None:
                text += f" The risk is the chance of leaving under {first['escapement_limit']:,.0f} spawners."
                columns += ["risk"]
        if first["goal_lower"] is not None:
            text += f" The goal is {span(first['goal_lower'], first['goal_upper'])}."
            columns += ["chance_below", "chance_within"] + ["chance_above"] * (first["goal_upper"] is not None)
        print()
        say(text)
        chances = pl.exclude("method", "harvest").map_elements(chance_text, pl.String)
        print_frame(risks.select(columns).with_columns(chances), Format.table)
