"""`fit`: run one analysis, after the steps that it rests on, and read its results back."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

import msgspec
import polars as pl

from broodbook.analytics.engine.analysis import Analysis, bundled_analyses, read_analysis
from broodbook.analytics.engine.model import find_model
from broodbook.analytics.engine.runner import Attempt, lacks_data
from broodbook.assessments.engine import (
    SKIPPED,
    Done,
    Role,
    Task,
    assessment_tasks,
    attempts_frame,
    beneath,
    run_tasks,
    with_routine,
)
from broodbook.assessments.notices import on_changed_steps, on_options_not_tried, on_steps_run, on_unused_sources
from broodbook.common.paths import user_path
from broodbook.common.progress import Notify, Progress
from broodbook.common.records import to_record
from broodbook.errors import FitError, InputError
from broodbook.sql.database import Database
from broodbook.state.settling import settle
from broodbook.state.steps import Step, in_words, read_steps, step_of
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


def analysis_tasks(database: Database, analysis: Analysis, role: Role) -> list[Task]:
    """With no stocks named, a task for each stock of the source, or for each that has the model's data."""
    for source in (analysis.source, *analysis.borrow.values()):
        find_source(database, source)
    named = tuple(find_stock(database, stock) for stock in analysis.stocks)
    stock_ids = sorted(set(named)) or database.column(
        "select distinct stock_id from core.observation where source_id = coalesce($source, source_id) order by all",
        source=analysis.source,
    )
    step = step_of(msgspec.structs.replace(analysis, stocks=named), "")
    may_skip = not named and analysis.source is None
    return [Task(replace(step, stock_id=stock_id), role, may_skip) for stock_id in stock_ids]


def run_asked(
    database: Database, asked: Sequence[Task], others: Sequence[Task], progress: Progress, notify: Notify
) -> list[Done]:
    """Run the tasks that were asked for, after those of `others` that they rest on, and say what else was done."""
    stock_ids = [task.step.stock_id for task in asked]
    before = read_steps(database, stock_ids)
    model = asked[0].step.model
    needed = beneath((task.step for task in asked), others)
    done = run_tasks(database, [*(task for task in needed if task.step.model is not model), *asked], progress)
    settle(database)
    for notice in (
        *on_unused_sources(database, done),
        *on_steps_run(done),
        *on_changed_steps(before, read_steps(database, stock_ids)),
    ):
        notify(notice)
    return [each for each in done if each.task.step.model is model]


def fit(database: Database, analysis: Analysis, is_trial: bool, progress: Progress, notify: Notify) -> pl.DataFrame:
    role = Role.TRIAL if is_trial else Role.PICKED if analysis.preferred else Role.ASKED
    asked = analysis_tasks(database, analysis, role)
    preferred_before = database.frame("from results.preferred_fit")
    stale_before = database.column("select fit_id from results.fit where is_stale")
    stock_ids = [task.step.stock_id for task in asked]
    others = with_routine(assessment_tasks(database, stock_ids, analysis.source), stock_ids, analysis.source)
    others = [task for task in others if task.role is not Role.ROUTINE or task.step.model.prepares_data]
    for notice in on_options_not_tried(asked, read_steps(database, stock_ids)) if is_trial else ():
        notify(notice)
    done = run_asked(database, asked, others, progress, notify) if asked else []
    attempts = attempts_frame(done).filter(pl.col("status") != SKIPPED).sort("source_id", "stock_id")
    if attempts.is_empty():
        raise FitError(f"No current source has data for {analysis.model}. Load some, or name a source with --source.")
    shown = set(database.rows("select fit_id, stock_id from results.current_fit"))
    is_in_marts = [key in shown for key in attempts.select("fit_id", "stock_id").rows()]
    attempts = attempts.with_columns(is_in_marts=pl.Series(is_in_marts))
    attempts = _with_consequences(database, attempts, preferred_before, stale_before)
    return attempts.select(pl.exclude("reason"), "reason")


def ask(
    database: Database,
    model: str,
    stock: str,
    source: str | None,
    given: Mapping[str, Any],
    is_trial: bool,
    progress: Progress,
    notify: Notify,
) -> Attempt:
    """Answer for one stock with its own settings, changed by those `given`. The value "default" takes one back."""
    stock_id, source = find_stock(database, stock), find_source(database, source)
    tasks = with_routine(assessment_tasks(database, [stock_id], source), [stock_id], source)
    own = next((task.step for task in tasks if task.step.model_name == model), None)
    chosen = {name: value for name, value in given.items() if value != "default"}
    analysis = Analysis(model=model, source=source, options=chosen)
    if own is not None:
        if kept := _kept_options(own, given, chosen):
            notify(f"The {model} keeps the stock's own options: {in_words(kept)}. --set NAME=default drops one.")
        analysis = msgspec.structs.replace(analysis, options=kept | chosen, seed=own.seed, borrow=dict(own.borrowed))
    step = step_of(analysis, stock_id)
    asked = Task(step, Role.TRIAL if is_trial else Role.ASKED)
    done = run_asked(database, [asked], tasks, progress, notify)
    return (
        done[0].attempt if done else Attempt(source or "", stock_id, model, "not fitted", reason=lacks_data(step.model))
    )


def _kept_options(own: Step, given: Mapping[str, Any], chosen: Mapping[str, Any]) -> dict[str, Any]:
    """The stock's options that were not given, less those that the given ones rule out or leave with no use."""
    wanted = {name: value for name, value in own.chosen_options.items() if name not in given}
    for size in range(len(wanted), 0, -1):
        for names in combinations(wanted, size):
            with suppress(InputError):
                options = {name: wanted[name] for name in names} | dict(chosen)
                lasting = step_of(Analysis(model=own.model_name, options=options), own.stock_id).lasting()
                return {name: wanted[name] for name in names if name in lasting.chosen_options}
    return {}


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


def read_estimates(database: Database, fit_id: int) -> pl.DataFrame:
    for name in database.column("select model from results.fit where fit_id = $fit_id", fit_id=fit_id):
        if headline := find_model(name).headline:
            return _with_lines_if_any(database.frame(headline, fit_id=fit_id))
    estimates = database.frame(
        """
        select stock_id, brood_line, quantity, year, estimate, lower, upper from (
            select stock_id, quantity, year, estimate, lower, upper, rowid as position, null::varchar as brood_line
            from results.run_estimate where fit_id = $fit_id
            qualify year = max(year) over (partition by stock_id, quantity in ('total_run', 'escapement'))
                and quantity in ('total_run', 'escapement')
            union all
            select stock_id, parameter, null, estimate, lower, upper, rowid, brood_line
            from results.parameter_estimate where fit_id = $fit_id and term is null
        )
        order by stock_id, year nulls last, position
        """,
        fit_id=fit_id,
    )
    return _with_lines_if_any(estimates)


def _with_lines_if_any(rows: pl.DataFrame) -> pl.DataFrame:
    return rows if "brood_line" not in rows.columns or rows["brood_line"].count() else rows.drop("brood_line")
