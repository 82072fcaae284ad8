"""A state-space fit's draws and diagnoses, as rows of the result tables."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from broodbook.analytics.population.yield_profiles import draw_frame, profile_tables
from broodbook.analytics.state_space.convergence import Diagnosis
from broodbook.analytics.state_space.options import StateSpaceOptions
from broodbook.analytics.state_space.quantities import Series
from broodbook.analytics.statistics.arrays import Array

_MOST_STORED_DRAWS = 4000
_INTERVAL = ("estimate", "standard_error", "lower", "upper")
_COLUMNS = {
    "parameter_estimate": ("purpose", pl.col("name").alias("parameter"), "term", *_INTERVAL),
    "run_estimate": ("year", pl.col("name").alias("quantity"), "cv", *_INTERVAL),
    "age_estimate": (
        "year",
        pl.col("name").alias("quantity"),
        pl.col("term").alias("age_class"),
        "total_age",
        "mean",
        *_INTERVAL,
    ),
    "composition_estimate": ("year", pl.col("term").alias("site_id"), "mean", *_INTERVAL),
}


def estimate_tables(production: Sequence[Series], others: Sequence[Series]) -> dict[str, pl.DataFrame]:
    """Medians, SDs and 95% intervals."""
    frames, summaries = defaultdict(list), dict[int, pl.DataFrame]()
    for purpose, group in (("spawner-recruit", production), (None, others)):
        for series in group:
            if id(series.draws) not in summaries:
                summaries[id(series.draws)] = _summarise(series.draws)
                if purpose:  # A figure that falls among the draws with no surplus is left empty.
                    figures = pl.col("estimate", "lower", "upper")
                    summaries[id(series.draws)] = summaries[id(series.draws)].with_columns(figures.replace(0.0, None))
            frame = summaries[id(series.draws)].with_columns(
                stock_id=pl.lit(series.stock_id),
                name=pl.lit(series.name),
                purpose=pl.lit(series.purpose or purpose, pl.String),
                term=pl.lit(series.term, pl.String),
                total_age=pl.lit(series.total_age, pl.Int32),
                year=pl.Series(list(series.years) or [None], dtype=pl.Int32),
            )
            frames[series.table].append(frame)
    has_cv = (pl.col("name") != "productivity_residual") & (pl.col("mean") > 0)
    cv = pl.when(has_cv).then(pl.col("standard_error") / pl.col("mean"))
    return {
        table: pl.concat(parts).with_columns(cv=cv).select("stock_id", *_COLUMNS[table])
        for table, parts in frames.items()
    }


def _summarise(draws: Array) -> pl.DataFrame:
    by_year = draws.reshape(draws.shape[0] * draws.shape[1], -1).T.astype(float, order="C")
    lower, median, upper = np.quantile(by_year, [0.025, 0.5, 0.975], axis=1)
    with np.errstate(over="ignore"):
        moments = {"mean": by_year.mean(axis=1), "standard_error": by_year.std(axis=1, ddof=1)}
    return pl.DataFrame({"estimate": median, "lower": lower, "upper": upper} | moments)


def draw_tables(production: Sequence[Series], options: StateSpaceOptions) -> dict[str, pl.DataFrame]:
    """Evenly spaced draws of the Ricker parameters, and the profiles that follow from them."""
    by_stock: dict[str, dict[str, Array]] = defaultdict(dict)
    for series in production:
        kept = np.linspace(0, series.draws.size - 1, min(series.draws.size, _MOST_STORED_DRAWS)).astype(int)
        by_stock[series.stock_id][series.name] = series.draws.ravel()[kept]
    frames = defaultdict(list)
    for stock_id, named in by_stock.items():
        draws = draw_frame(
            named["ln_alpha"],
            named["beta"],
            named["sigma"],
            named.get("phi", 0.0),
            bias_correction=options.bias_correction,
            method=options.s_msy_method,
        )
        for table, frame in ({"draw": draws} | profile_tables(draws)).items():
            frames[table].append(frame.with_columns(stock_id=pl.lit(stock_id)))
    return {table: pl.concat(parts) for table, parts in frames.items()}


def diagnostic_table(
    diagnoses: Sequence[Diagnosis], stock_ids: Sequence[str], whole_fit: Mapping[str, float]
) -> pl.DataFrame:
    rows: list[tuple[str, str | None, str | None, str, float]] = [
        (found.series.stock_id, found.series.name, found.series.term, name, value)
        for found in diagnoses
        for name, value in (("r_hat", found.r_hat), ("ess_bulk", found.ess))
        if value is not None
    ]
    rows += [(stock_id, None, None, name, float(value)) for stock_id in stock_ids for name, value in whole_fit.items()]
    schema = dict.fromkeys(("stock_id", "parameter", "term", "name"), pl.String) | {"value": pl.Float64}
    return pl.DataFrame(rows, schema=schema, orient="row")
