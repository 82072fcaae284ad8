"""Run an analysis in a warehouse, and read its results back."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import msgspec
import polars as pl

from broodbook.analytics.engine.analysis import Analysis, bundled_analyses, read_analysis
from broodbook.analytics.engine.model import find_model
from broodbook.analytics.engine.runner import run_analysis
from broodbook.analytics.engine.store import pick_fit
from broodbook.common.paths import user_path
from broodbook.common.progress import Progress
from broodbook.common.records import to_record
from broodbook.errors import FitError, InputError
from broodbook.sql.database import Database
from broodbook.state.current_sources import refresh
from broodbook.storage.lookup import find_source, find_stock


def make_analysis(
    model: str | Path, stock: str | None, source: str | None, options: Mapping[str, Any], seed: int | None
) -> Analysis:
    """A model's defaults, a bundled analysis by name, or a TOML file; then the caller's own choices."""
    path = user_path(model) if Path(model).suffix.lower() == ".toml" else bundled_analyses().get(str(model))
    base = Analysis(model=str(model)) if path is None else read_analysis(path)
    chosen = {
        "stocks": None if stock is None else [stock],
        "source": source,
        "seed": seed,
        "options": base.options | dict(options),
    }
    fields = msgspec.structs.asdict(base) | {name: value for name, value in chosen.items() if value is not None}
    return to_record(fields, Analysis, "The analysis")


def fit(database: Database, analysis: Analysis, progress: Progress) -> pl.DataFrame:
    for source in (analysis.source, *analysis.borrow.values()):
        find_source(database, source)
    stocks = tuple(find_stock(database, stock) for stock in analysis.stocks)
    preferred_before = database.frame("from results.preferred_fit")
    stale_before = database.column("select fit_id from results.fit where is_stale")
    attempts = run_analysis(database, msgspec.structs.replace(analysis, stocks=stocks), progress)
    if attempts.is_empty():
        raise FitError(f"No current source has data for {analysis.model}. Load some, or name a source with --source.")
    if analysis.preferred:
        pick_fit(database, *converged_fits(attempts), is_by_user=True)
    refresh(database)
    shown = set(database.rows("select fit_id, stock_id from results.current_fit"))
    is_in_marts = [key in shown for key in attempts.select("fit_id", "stock_id").rows()]
    attempts = attempts.with_columns(is_in_marts=pl.Series(is_in_marts))
    attempts = _with_consequences(database, attempts, preferred_before, stale_before)
    return attempts.select(pl.exclude("reason"), "reason")


def _with_consequences(
    database: Database, attempts: pl.DataFrame, preferred_before: pl.DataFrame, stale_before: list[int]
) -> pl.DataFrame:
    """Name the fits of `build` that each fit took the place of, and the preferred fits that it made stale."""
    stock = ["source_id", "stock_id"]
    earlier = preferred_before.with_columns(label=pl.format("{} {}", "model", "fit_id")).sort("fit_id")
    bundled = database.column("select fit_id from results.analysis")
    stale = set(database.column("select fit_id from results.fit where is_stale")) - set(stale_before)
    kept = database.frame("from results.preferred_fit")
    affected = {
        "displaced": earlier.filter(pl.col("fit_id").is_in(bundled)).join(
            kept, on=[*stock, "purpose", "fit_id"], how="anti", maintain_order="left"
        ),
        "made_stale": earlier.filter(pl.col("fit_id").is_in(list(stale))),
    }
    for name, fits in affected.items():
        labels = fits.group_by(stock).agg(pl.col("label").unique(maintain_order=True).str.join(", ").alias(name))
        attempts = attempts.join(labels, on=stock, how="left", maintain_order="left")
    return attempts


def converged_fits(attempts: pl.DataFrame) -> list[int]:
    return attempts.filter(pl.col("status").is_in(["fitted", "unchanged"]))["fit_id"].unique().sort().to_list()


def require_sound(database: Database, fit_id: int, consequence: str) -> None:
    found = database.rows("select converged, is_stale from results.fit where fit_id = $fit_id", fit_id=fit_id)
    if not found:
        raise InputError(f'There is no fit {fit_id}. List them with: broodbook sql "from results.fit"')
    converged, is_stale = found[0]
    if is_stale or not converged:
        cause = "is stale" if converged else "did not converge"
        raise InputError(f"Fit {fit_id} {cause}, so {consequence}. Fit it again.")


def prefer(database: Database, fit_id: int) -> pl.DataFrame:
    require_sound(database, fit_id, "it cannot be preferred")
    pick_fit(database, fit_id, is_by_user=True)
    refresh(database)
    return database.frame("from results.preferred_fit where fit_id = $fit_id order by all", fit_id=fit_id)


def read_estimates(database: Database, fit_id: int) -> pl.DataFrame:
    for name in database.column("select model from results.fit where fit_id = $fit_id", fit_id=fit_id):
        if headline := find_model(name).headline:
            return database.frame(headline, fit_id=fit_id)
    return database.frame(
        """
        select stock_id, quantity, year, estimate, lower, upper from (
            select stock_id, quantity, year, estimate, lower, upper, rowid as position
            from results.run_estimate where fit_id = $fit_id
            qualify year = max(year) over (partition by stock_id, quantity in ('total_run', 'escapement'))
                and quantity in ('total_run', 'escapement')
            union all
            select stock_id, parameter, null, estimate, lower, upper, rowid
            from results.parameter_estimate where fit_id = $fit_id and term is null
        )
        order by stock_id, year nulls last, position
        """,
        fit_id=fit_id,
    )
