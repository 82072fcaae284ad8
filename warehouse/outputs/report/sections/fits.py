"""The fits behind a stock's figures: source, options and diagnostics."""

import json
from collections.abc import Iterable

import polars as pl

from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import Panel
from broodbook.outputs.report.sections._words import is_out_of_date
from broodbook.outputs.report.tables import number

ORDER = 920
IS_OF_WHOLE_STOCK = True


def section(stock: StockData) -> Iterable[Panel]:
    if stock.fits.is_empty():
        return
    purposes = stock.fits.group_by("fit_id").agg(pl.col("purpose").sort().str.join(", "))
    fits = stock.table("results.fit").join(purposes, on="fit_id").sort("fit_id").to_dicts()
    table = pl.DataFrame(
        {
            "Fit": [str(fit["fit_id"]) for fit in fits],
            "Model": [fit["model"] for fit in fits],
            "Used for": [fit["purpose"] for fit in fits],
            "Source": [_sources(stock, fit["fit_id"], fit["source_id"]) for fit in fits],
            "Fitted": [f"{fit['fitted_at']:%Y-%m-%d}, version {fit['package_version']}" for fit in fits],
            "State": [
                _state(fit["converged"], is_out_of_date(stock, fit["purpose"].partition(",")[0])) for fit in fits
            ],
        }
    )
    marks = {(row, "State"): "error" for row, state in enumerate(table["State"]) if state != "up to date"}
    yield Panel("fits", "Fits", "A stale fit lags behind its data.", table=table, marks=marks)
    details = table.select("Fit", "Model").with_columns(
        Options=pl.Series([_options(fit["options"], fit["seed"]) for fit in fits]),
        Diagnostics=pl.Series([_diagnostics(stock, fit["fit_id"]) for fit in fits], dtype=pl.String),
    )
    caption = "Options that were not set are left out. A diagnostic with several values is given as their range."
    yield Panel("fit-details", "Options and diagnostics", caption, table=details, is_folded=True)


def _state(converged: bool | None, is_stale: bool) -> str:
    return ", ".join(["not converged"] * (converged is False) + ["stale"] * bool(is_stale)) or "up to date"


def _sources(stock: StockData, fit_id: int, source_id: str) -> str:
    borrowed = stock.table("results.fit_input").filter(pl.col("input_source_id") != source_id, fit_id=fit_id)
    pairs = sorted(borrowed.select("input", "input_source_id").rows())
    return "; ".join([source_id, *(f"{name.replace('_', ' ')} from {source}" for name, source in pairs)])


def _options(options: str, seed: int | None) -> str:
    given = json.loads(options) | {"seed": seed}
    return "; ".join(
        f"{name} = {json.dumps(value, ensure_ascii=False)}"
        for name, value in given.items()
        if value not in (None, [], {})
    )


def _diagnostics(stock: StockData, fit_id: int) -> str | None:
    ranges = (
        stock.table("results.diagnostic")
        .filter(fit_id=fit_id)
        .group_by("name")
        .agg(low=pl.col("value").min(), high=pl.col("value").max())
        .sort("name")
    )
    parts = []
    for name, low, high in ranges.iter_rows():
        # R-hat is judged in its third decimal.
        ends = [f"{end:.3f}" if name == "r_hat" and end is not None else number(end) for end in (low, high)]
        parts.append(f"{name} {' to '.join(dict.fromkeys(ends))}")
    return "; ".join(parts) or None
