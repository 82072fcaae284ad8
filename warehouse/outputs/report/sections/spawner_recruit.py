"""The spawner-recruit curve, its residuals and its reference points."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from numpy.typing import NDArray

from broodbook.outputs.report import style
from broodbook.outputs.report.data import SPAWNER_RECRUIT, StockData
from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.sections._goal import Goal, latest_goal
from broodbook.outputs.report.sections._words import conventions, stale_note

ORDER = 300
ORIGIN = "parameter_estimate"

_CURVES = {"ricker": "Ricker", "beverton-holt": "Beverton–Holt"}
_PARAMETERS = {
    "s_msy": ("S_MSY: spawners for the most yield (fish)", ",.0f"),
    "msy": ("MSY: the most sustained yield (fish)", ",.0f"),
    "u_msy": ("U_MSY: harvest rate at MSY", ".0%"),
    "s_max": ("S_MAX: spawners for the most recruits (fish)", ",.0f"),
    "s_eq": ("S_EQ: spawners with no fishing (fish)", ",.0f"),
    "s_gen": ("S_GEN: rebuilds to S_MSY in a generation (fish)", ",.0f"),
    "s_msy_in_units": ("S_MSY in the fit's unit", ",.0f"),
    "units_per_fish": ("For each fish of recent escapements", ",.4g"),
    "ln_alpha": ("ln α: productivity", ".2f"),
    "beta": ("β: density dependence (per spawner)", ".2e"),
    "sigma": ("σ: spread of log recruits", ".2f"),
    "phi": ("φ: autocorrelation", ".2f"),
    "sigma_walk": ("Yearly step of ln α (SD)", ".2f"),
    "covariate_effect": ("Effect on ln α", ".3g"),
}


def section(stock: StockData) -> Iterable[Panel]:
    draws = stock.results("draw", SPAWNER_RECRUIT)
    estimates = stock.view("parameter_estimate").filter(purpose=SPAWNER_RECRUIT)
    stale = stale_note(stock, SPAWNER_RECRUIT)
    points = broods(stock)
    if not points.is_empty():
        s_msy = next(iter(estimates.filter(parameter="s_msy")["estimate"]), None)
        draw = partial(_draw_curve, points, draws, s_msy, latest_goal(stock))
        yield Panel("spawner-recruit", "Spawners and recruits", _caption(points, draws, estimates) + stale, draw)
    if not (yearly := residuals(stock)).is_empty():
        caption = "Above zero, a brood returned more than the curve expects; 0.69 is twice as many."
        caption += " Lines are 95% intervals." if "lower" in yearly.columns else ""
        yield Panel("recruit-residuals", "Productivity residuals", caption + stale, partial(_draw_residuals, yearly))
    if not estimates.is_empty():
        caption = "Posterior medians and 95% intervals. A dash has no finite estimate."
        caption += conventions(stock, stock.fit_id(SPAWNER_RECRUIT)) + stale
        table = _reference_points(estimates)
        yield Panel("reference-points", "Reference points", caption, table=table, written=table.columns[1:])


def broods(stock: StockData) -> pl.DataFrame:
    """The broods to plot. A model that estimates spawners and recruits gives its own, with their intervals."""
    states = stock.results("run_estimate", SPAWNER_RECRUIT)
    spawners, recruits = (
        states.filter(quantity=quantity).select(
            "year", **{name: "estimate", f"{name}_lower": "lower", f"{name}_upper": "upper"}
        )
        for quantity, name in (("escapement", "spawners"), ("recruits", "recruits"))
    )
    if not recruits.is_empty():
        return spawners.join(recruits, on="year").with_columns(is_left_out=False).sort("year")
    values = stock.results("fitted_value", SPAWNER_RECRUIT)
    fitted = values.filter(method="recruits")["year"].to_list()
    weighted = values.filter(method="spawners").select(pl.col("year").alias("brood_year"), spawners="fitted")
    is_fitted = pl.col("brood_year").is_in(fitted)
    return (
        stock.view("spawner_recruit")
        .update(weighted, on="brood_year")
        .filter(pl.col("is_complete") | is_fitted)
        .drop_nulls(["spawners", "recruits"])
        .select("spawners", "recruits", year="brood_year", is_left_out=~is_fitted & bool(fitted))
        .sort("year")
    )


def residuals(stock: StockData) -> pl.DataFrame:
    states = stock.results("run_estimate", SPAWNER_RECRUIT).filter(quantity="productivity_residual")
    if not states.is_empty():
        return states.select("year", "lower", "upper", residual="estimate").sort("year")
    fitted = stock.results("fitted_value", SPAWNER_RECRUIT).filter(method="recruits")
    return fitted.select("year", "residual").sort("year")


def curve_band(draws: pl.DataFrame, spawners: NDArray[np.float64]) -> NDArray[np.float64]:
    """The 2.5th, 50th and 97.5th percentiles, over the draws, of median recruits at each number of spawners."""
    crowding = spawners[:, None] * draws["beta"].to_numpy()
    if draws["curve"][0] == "beverton-holt":
        crowding = np.log1p(np.maximum(crowding, 0))
    exponents = np.percentile(draws["ln_alpha"].to_numpy() - crowding, [2.5, 50, 97.5], axis=1)
    return np.asarray(spawners * np.exp(np.minimum(exponents, 50)))


def _caption(points: pl.DataFrame, draws: pl.DataFrame, estimates: pl.DataFrame) -> str:
    years = f"{points['year'][0]}–{points['year'][-1]}"
    if "spawners_lower" in points.columns:
        parts = [f"Estimated broods of {years}, with 95% intervals, which may run off the plot."]
    else:
        parts = [f"Broods of {years}; those still returning or incomplete are not shown."]
    if points["is_left_out"].any():
        parts.append("Hollow points were left out of the fit.")
    if draws.is_empty():
        parts.append("No curve has been fitted.")
    else:
        parts.append(f"The {_CURVES[draws['curve'][0]]} curve is median recruitment, with its 95% interval.")
    if "sigma_walk" in estimates["parameter"]:
        parts.append("Productivity drifts in this fit, and the curve has that of the reference points.")
    if "units_per_fish" in estimates["parameter"]:
        parts.append("Spawners are weighted by their composition, and shown as fish of the recent composition.")
    if "covariate_effect" in estimates["parameter"]:
        parts.append("Covariates are at their means.")
    return " ".join([*parts, "On the dashed line, recruits just replace spawners. The latest brood is labelled."])


def _draw_curve(
    points: pl.DataFrame, draws: pl.DataFrame, s_msy: float | None, goal: Goal | None, figure: Figure
) -> None:
    plot = style.axes(figure, "Spawners (fish)", "Recruits (fish)", right=0.3)
    right = 1.08 * max(*points["spawners"], goal.reach if goal else 0, 1)
    top = 1.12 * max(*points["recruits"], 1)
    if not draws.is_empty():
        spawners = right * np.linspace(0, 1, 40) ** 1.5  # Closer together where the curve bends.
        lower, median, upper = curve_band(draws, spawners)
        plot.fill_between(spawners, lower, upper, color=style.BLUE, alpha=0.2, linewidth=0)
        plot.plot(spawners, median, color=style.BLUE, label="Curve")
    if s_msy is not None and s_msy < right:
        plot.axvline(s_msy, color=style.VERMILION, linestyle=":", label="S_MSY")
    if goal:
        goal.shade(plot)
    plot.plot([0, right], [0, right], color=style.GREY, linestyle="--", linewidth=0.8, label="Replacement")
    if "spawners_lower" in points.columns:
        thin = {"color": style.GREY, "linewidth": 0.4, "alpha": 0.5}
        plot.hlines(points["recruits"], points["spawners_lower"], points["spawners_upper"], **thin)  # type: ignore[arg-type]
        plot.vlines(points["spawners"], points["recruits_lower"], points["recruits_upper"], **thin)  # type: ignore[arg-type]
    for (is_left_out,), part in points.group_by("is_left_out", maintain_order=True):
        face = "white" if is_left_out else style.BLACK
        plot.plot(part["spawners"], part["recruits"], "o", color=style.BLACK, markerfacecolor=face, markersize=3)
    last = points.row(-1, named=True)
    plot.plot(last["spawners"], last["recruits"], "o", color=style.VERMILION, markerfacecolor="none", markersize=6)
    plot.text(last["spawners"] + right / 70, last["recruits"] + top / 50, str(last["year"]), color=style.VERMILION)
    plot.set(xlim=(0, right), ylim=(0, top))
    style.thousands(plot.xaxis)
    style.thousands(plot.yaxis)
    style.legend(plot)


def _draw_residuals(yearly: pl.DataFrame, figure: Figure) -> None:
    plot = style.axes(figure, "Brood year", "ln(recruits / expected)")
    years = yearly["year"].to_numpy()
    colours = np.where(yearly["residual"].to_numpy() < 0, style.ORANGE, style.BLUE).tolist()
    plot.vlines(years, 0, yearly["residual"], colors=colours, linewidth=min(8, 170 / (np.ptp(years) + 1)))
    if "lower" in yearly.columns:
        plot.vlines(years, yearly["lower"], yearly["upper"], color=style.BLACK, linewidth=0.5)
    plot.axhline(0, color=style.GREY, linewidth=0.8)
    style.years(plot.xaxis)


def _reference_points(estimates: pl.DataFrame) -> pl.DataFrame:
    rows = []
    for parameter, (label, form) in _PARAMETERS.items():
        found = estimates.filter(parameter=parameter).sort("term").select("term", "estimate", "lower", "upper")
        for term, *figures in found.iter_rows():
            texts = [format(value, form) if value is not None and np.isfinite(value) else None for value in figures]
            rows.append((f"{label}: {term}" if term else label, *texts))
    return pl.DataFrame(
        rows, dict.fromkeys(("Quantity", "Estimate", "Lower 95%", "Upper 95%"), pl.String), orient="row"
    )
