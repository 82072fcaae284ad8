"""Run one assessment on two editions, and set their results side by side."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl
import polars.selectors as cs

from broodbook.assessments.engine import SKIPPED, assessment_tasks, attempts_frame, run_tasks, with_routine
from broodbook.common.progress import Progress
from broodbook.sql.database import Database
from broodbook.state.settling import settle

_KEY = ("stock_id", "model", "result", "item", "year")

_RESULTS = """
    select stock_id, model, result, concat(item, ' (' || brood_line || ' years)') as item, year, estimate, lower, upper,
        conventions
    from (
        select fit_id, stock_id, 'run' as result, quantity as item, year, estimate, lower, upper, null as brood_line
        from results.run_estimate where quantity in ('total_run', 'escapement')
        union all
        select fit_id, stock_id, 'parameter', parameter, null, estimate, lower, upper, brood_line
        from results.parameter_estimate where term is null
        union all
        select fit_id, stock_id, 'forecast', concat_ws(' age ', method, age_class), year, estimate, lower, upper, null
        from results.forecast
        union all
        select fit_id, stock_id, 'goal', unnest(['goal_lower', 'goal_upper']), null, unnest([goal_lower, goal_upper]),
            null, null, brood_line
        from results.goal_evaluation where goal_basis in ('standard', 'percentile', 'risk')
    ) inner join results.fit using (fit_id) left join results.curve_convention using (fit_id)
    where list_contains($fits::integer[], fit_id) and list_contains($stocks, stock_id)
"""


def refit_both(
    database: Database, old_id: str, new_id: str, stocks: Sequence[str], progress: Progress
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Returns the estimates of both editions, and what became of each fit. It stores the fits in `database`."""
    settle(database)
    editions = {"old": old_id, "new": new_id}
    tasks = with_routine(assessment_tasks(database, stocks, old_id), stocks, old_id)
    attempts = [
        attempts_frame(
            run_tasks(database, [replace(task, step=replace(task.step, source=source_id)) for task in tasks], progress)
        ).with_columns(edition=pl.lit(edition))
        for edition, source_id in editions.items()
    ]
    is_skipped = pl.col("status") == SKIPPED
    fits = (
        pl.concat(attempts)
        .filter(pl.col("stock_id").is_in(stocks), ~is_skipped.all().over("stock_id", "model"))
        .with_columns(pl.col("status").replace(SKIPPED, "not fitted"))
    )
    sound = fits.filter(pl.col("reason").is_null())
    old, new = (
        database.frame(_RESULTS, fits=sound.filter(edition=edition)["fit_id"].to_list(), stocks=list(stocks)).rename(
            {name: f"{edition}_{name}" for name in ("estimate", "lower", "upper", "conventions")}
        )
        for edition in editions
    )
    before = pl.col("old_estimate")
    estimates = old.join(new, on=_KEY, how="full", coalesce=True, nulls_equal=True).with_columns(
        relative_change=pl.when(before != 0).then((pl.col("new_estimate") - before) / before.abs())
    )
    return (
        estimates.select(~cs.ends_with("conventions"), cs.ends_with("conventions")).sort(
            "stock_id", "result", "model", "item", "year", descending=[False, True, False, False, False]
        ),
        fits.select("edition", "stock_id", "model", "status", "reason"),
    )
