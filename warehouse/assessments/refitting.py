"""Run the same analyses on two editions, and set their results side by side."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import msgspec
import polars as pl

from broodbook.analytics.engine.analysis import Analysis
from broodbook.analytics.engine.inputs import InputReader
from broodbook.analytics.engine.model import find_model
from broodbook.analytics.engine.runner import ATTEMPTS, run_analysis
from broodbook.analytics.engine.store import pick_fit
from broodbook.assessments.fits import converged_fits
from broodbook.common.progress import Progress
from broodbook.sql.database import Database
from broodbook.sql.stored import refresh_stored
from broodbook.state.current_sources import refresh

# In the order in which each feeds the next.
_PURPOSES = ("harvest-allocation", "abundance", "brood-table", "spawner-recruit", "forecast")
_DEFAULTS = {"abundance": "reconstruction", "spawner-recruit": "ricker", "forecast": "forecast"}
_KEY = ("stock_id", "model", "result", "item", "year")

_RESULTS = """
    select stock_id, model, result, item, year, estimate, lower, upper from (
        select fit_id, stock_id, 'run' as result, quantity as item, year, estimate, lower, upper
        from results.run_estimate where quantity in ('total_run', 'escapement')
        union all
        select fit_id, stock_id, 'parameter', parameter, null, estimate, lower, upper
        from results.parameter_estimate where term is null
        union all
        select fit_id, stock_id, 'forecast', concat_ws(' age ', method, age_class), year, estimate, lower, upper
        from results.forecast
    ) inner join results.fit using (fit_id)
    where list_contains($fits::integer[], fit_id) and list_contains($stocks, stock_id)
"""


def refit_both(
    database: Database, old_id: str, new_id: str, stocks: Sequence[str], progress: Progress
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Returns the estimates of both editions, and what became of each fit. It stores the fits in `database`."""
    refresh(database)
    editions = {"old": old_id, "new": new_id}
    attempts = [pl.DataFrame(schema=ATTEMPTS).with_columns(edition=pl.lit("old"))]
    stored = _stored_analyses(database, old_id, stocks)
    for purpose in _PURPOSES:
        analyses = [analysis for analysis in stored if find_model(analysis.model).purposes[0] == purpose]
        covered = {s for analysis in stored if purpose in find_model(analysis.model).purposes for s in analysis.stocks}
        if purpose in _DEFAULTS:
            rest = [stock_id for stock_id in stocks if stock_id not in covered]
            analyses += _default(database, _DEFAULTS[purpose], list(editions.values()), rest)
        for analysis in analyses:
            for edition, source_id in editions.items():
                tried = run_analysis(database, msgspec.structs.replace(analysis, source=source_id), progress)
                pick_fit(database, *converged_fits(tried), is_by_user=True)
                attempts.append(tried.with_columns(edition=pl.lit(edition)))
    fits = pl.concat(attempts).filter(pl.col("stock_id").is_in(stocks))
    old, new = (
        database.frame(_RESULTS, fits=converged_fits(fits.filter(edition=edition)), stocks=list(stocks)).rename(
            {name: f"{edition}_{name}" for name in ("estimate", "lower", "upper")}
        )
        for edition in editions
    )
    before = pl.col("old_estimate")
    estimates = old.join(new, on=_KEY, how="full", coalesce=True, nulls_equal=True).with_columns(
        relative_change=pl.when(before != 0).then((pl.col("new_estimate") - before) / before.abs())
    )
    return (
        estimates.sort("stock_id", "result", "model", "item", "year", descending=[False, True, False, False, False]),
        fits.select("edition", "stock_id", "model", "status", "reason"),
    )


def _stored_analyses(database: Database, source_id: str, stocks: Sequence[str]) -> list[Analysis]:
    """The analyses behind a source's preferred fits. Stocks that were fitted alike, one by one, share one."""
    fits = database.rows(
        """
        select fit_id, model, options, seed,
            (select list(distinct stock_id order by stock_id) from results.fit_stock where fit_id = fit.fit_id),
            (select list(distinct [input, input_source_id]) from results.fit_input
                where fit_id = fit.fit_id and is_named)
        from results.fit as fit
        where fit_id in (
            select fit_id from results.preferred_fit where source_id = $source and list_contains($stocks, stock_id)
        )
        order by fit_id
        """,
        source=source_id,
        stocks=list(stocks),
    )
    alike: dict[tuple[Any, ...], list[str]] = defaultdict(list)
    for fit_id, model, options, seed, fitted, borrowed in fits:
        borrow = tuple(sorted(map(tuple, borrowed or [])))
        alike[model, options, seed, borrow, fit_id if find_model(model).is_joint else None] += fitted
    return [
        Analysis(model=model, stocks=tuple(fitted), seed=seed, borrow=dict(borrow), options=msgspec.json.decode(text))
        for (model, text, seed, borrow, _), fitted in alike.items()
    ]


def _default(database: Database, model: str, source_ids: Sequence[str], stocks: Sequence[str]) -> list[Analysis]:
    """A model with its default options, for the stocks that either edition has its data for."""
    reader, needed = InputReader(database), next(iter(find_model(model).inputs.values()))
    refresh_stored(database)
    able = tuple(s for s in stocks if any(not reader.rows(needed, source, s).is_empty() for source in source_ids))
    return [Analysis(model=model, stocks=able)] if able else []
