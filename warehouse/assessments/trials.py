"""Try a model or an option, and set the trial beside the fit that it would replace."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from broodbook.analytics.engine.model import find_model
from broodbook.assessments.fits import ask, read_estimates
from broodbook.common.progress import Notify, Progress
from broodbook.errors import FitError, InputError
from broodbook.sql.database import Database
from broodbook.state.steps import Step, read_steps

_BOUNDS = ("estimate", "lower", "upper")
_FIGURES = pl.Schema(
    {"figure": pl.String} | {f"{side}_{end}": pl.Float64 for side in ("adopted", "trial") for end in _BOUNDS}
)


@dataclass(frozen=True)
class Choices:
    """`steps` has each model of a stock's assessment with the options that are not as by default.

    `trials` are the stock's fits of current data that were never adopted: `fit_id`, `model`, and such `options`.
    """

    steps: dict[str, dict[str, Any]]
    trials: list[dict[str, Any]]


@dataclass(frozen=True)
class Trial:
    """`fits` has the adopted fit, if there is one, and the trial: `side`, `fit_id`, `model`, `options` and `is_stale`.

    `figures` has their main results side by side. `notes` and `yields` have a `side` too.
    """

    fits: list[dict[str, Any]]
    figures: pl.DataFrame
    notes: pl.DataFrame
    yields: pl.DataFrame


def try_model(
    database: Database, model: str, stock: str, options: Mapping[str, Any], progress: Progress, notify: Notify
) -> int:
    find_model(model)
    attempt = ask(database, model, stock, None, options, True, progress, notify)
    if attempt.reason or attempt.fit_id is None:
        raise FitError(f"No {model} for {attempt.stock_id}. {attempt.reason}")
    return attempt.fit_id


def read_choices(database: Database, stock_id: str) -> Choices:
    trials = database.rows(
        """
        select fit_id, model, options from results.fit inner join results.fit_stock using (fit_id)
        semi join core.current_source using (source_id, stock_id)
        where stock_id = $stock and converged and not is_stale
        group by all having count(adopted_order) = 0 and fit_id not in (select fit_id from results.current_fit)
        order by fit_id desc
        """,
        stock=stock_id,
    )
    return Choices(
        {step.model_name: step.chosen_options for step in read_steps(database, [stock_id])[stock_id]},
        [{"fit_id": fit_id, "model": model, "options": _chosen(model, text)} for fit_id, model, text in trials],
    )


def read_trial(database: Database, stock_id: str, fit_id: int) -> Trial:
    found = database.rows(
        """
        with trial as (from results.fit_stock where fit_id = $fit and stock_id = $stock and is_main_purpose),
        sides as (
            select 'trial' as side, fit_id from trial
            union
            select 'adopted', fit_id from results.current_fit semi join trial using (stock_id, purpose)
        )
        select side, fit_id, model, options, is_stale from sides inner join results.fit using (fit_id) order by side
        """,
        fit=fit_id,
        stock=stock_id,
    )
    if not found:
        raise InputError(f"{stock_id} has no fit {fit_id}. It may have been dropped.")
    fits = [
        {"side": side, "fit_id": number, "model": model, "options": _chosen(model, text), "is_stale": is_stale}
        for side, number, model, text, is_stale in found
    ]
    figures: dict[str, dict[str, Any]] = {}
    for fit in reversed(fits):
        for name, values in _figures(read_estimates(database, fit["fit_id"]), stock_id).items():
            figures.setdefault(name, {"figure": name}).update({f"{fit['side']}_{e}": v for e, v in values.items()})
    sides = "(select unnest($sides::varchar[]) as side, unnest($fits::integer[]) as fit_id)"
    named = {"sides": [fit["side"] for fit in fits], "fits": [fit["fit_id"] for fit in fits], "stock": stock_id}
    return Trial(
        fits,
        pl.DataFrame(list(figures.values()), _FIGURES),
        database.frame(
            f"select side, severity, message from results.note inner join {sides} using (fit_id) "
            "where coalesce(stock_id = $stock, true) order by severity desc, message",
            **named,
        ),
        database.frame(
            f"select side, brood_line, escapement, estimate from results.expected_yield inner join {sides} using "
            "(fit_id) "
            "where stock_id = $stock order by all",
            **named,
        ),
    )


def _chosen(model: str, options: str) -> dict[str, Any]:
    return Step("", model, options, ()).chosen_options


def _figures(estimates: pl.DataFrame, stock_id: str) -> dict[str, dict[str, float | None]]:
    """Each model has its own headline table. Its words and years name a row, and its other numbers are figures."""
    own = estimates.filter(stock_id=stock_id).drop("stock_id") if "stock_id" in estimates.columns else estimates
    numbers = [name for name, kind in own.schema.items() if kind.is_float()]
    figures: dict[str, dict[str, float | None]] = {}
    for row in own.iter_rows(named=True):
        label = " ".join(str(value) for name, value in row.items() if name not in numbers and value is not None)
        if "estimate" in row:
            figures[label] = {end: row.get(end) for end in _BOUNDS}
        figures |= {f"{label} {name}".strip(): {"estimate": row[name]} for name in numbers if name not in _BOUNDS}
    return figures
