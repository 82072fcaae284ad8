"""Evaluate a stock's escapement goal: run the `goal` model, and write files for EGprocess."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl

from broodbook.analytics.engine.inputs import InputReader
from broodbook.analytics.goals.egprocess import egprocess_broods, egprocess_draws, egprocess_goals
from broodbook.analytics.models.goal import MODEL
from broodbook.assessments.adoption import require_sound
from broodbook.assessments.fits import ask
from broodbook.common.brood_lines import LINES, of_lines
from broodbook.common.progress import Notify, Progress
from broodbook.errors import FitError, InputError
from broodbook.sql.database import Database
from broodbook.storage.lookup import find_source, find_stock


def evaluate_goal(
    database: Database,
    stock: str,
    source: str | None,
    fit: int | None,
    proposed: tuple[float, float | None] | None,
    settings: Mapping[str, Any],
    is_trial: bool,
    progress: Progress,
    notify: Notify,
) -> pl.DataFrame:
    """The fit's rows of `history.goal_evaluation`."""
    stock_id, source = find_stock(database, stock), find_source(database, source)
    chosen = dict(settings) | ({} if fit is None else {"fit": fit})
    if proposed is not None:
        chosen |= {"proposed_lower": proposed[0], "proposed_upper": proposed[1]}
    if isinstance(chosen.get("fit"), int):
        source = _source_of_draws(database, stock_id, chosen["fit"], source)
    attempt = ask(database, "goal", stock_id, source, chosen, is_trial, progress, notify)
    if attempt.reason:
        raise FitError(f"{stock_id} has no goal to evaluate. {attempt.reason}")
    return database.frame(
        "from history.goal_evaluation where fit_id = $fit_id "
        "order by brood_line desc, goal_basis = 'proposed', goal_basis = 'current'",
        fit_id=attempt.fit_id,
    )


def _source_of_draws(database: Database, stock_id: str, fit_id: int, source: str | None) -> str:
    """The source of a fit that the user named, if its draws can be used."""
    known = database.column("select distinct fit_id from results.draw where stock_id = $id order by 1", id=stock_id)
    if fit_id not in known:
        way_out = f"Those that do: {', '.join(map(str, known))}." if known else "Leave out --fit."
        raise InputError(f"Fit {fit_id} has no draws of {stock_id}. {way_out}")
    require_sound(database, fit_id, "its draws cannot be used")
    source_id: str = database.value("select source_id from results.fit where fit_id = $fit", fit=fit_id)
    if source not in (None, source_id):
        raise InputError(f"Fit {fit_id} is of {source_id}, not {source}. Leave out --source.")
    return source_id


def write_egprocess(database: Database, evaluation: pl.DataFrame, folder: Path) -> None:
    """Write `<stock>_goals.csv`, `_broods.csv` and, where a fit was used, `_draws.csv`. A line is `<stock>-odd`."""
    for line in evaluation.partition_by("brood_line"):
        _write_line(database, line, folder)


def _write_line(database: Database, evaluation: pl.DataFrame, folder: Path) -> None:
    source_id, stock_id, fit_id, line = evaluation.select("source_id", "stock_id", "draws_fit_id", "brood_line").row(0)
    lines, prefix = ([line], f"{stock_id}-{line}") if line else (list(LINES), stock_id)
    years = InputReader(database).rows(MODEL.inputs["escapement"], source_id, stock_id)["year"].to_list()
    proposed = evaluation.filter(goal_basis="proposed").select("goal_lower", "goal_upper").rows()
    goals = database.frame("from marts.goal where stock_id = $stock", stock=stock_id)
    files = {
        "goals": egprocess_goals(of_lines(goals, lines), proposed[0] if proposed else None, min(years), max(years) + 1)
    }
    broods = database.frame(
        "from history.spawner_recruit where source_id = $source and stock_id = $stock "
        "and list_contains($lines, case brood_year % 2 when 1 then 'odd' else 'even' end)",
        source=source_id,
        stock=stock_id,
        lines=lines,
    )
    files["broods"] = egprocess_broods(broods)
    if fit_id is not None:
        draws = database.frame(
            "from results.draw where fit_id = $fit and stock_id = $stock", fit=fit_id, stock=stock_id
        )
        files["draws"] = egprocess_draws(of_lines(draws, lines))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, frame in files.items():
            (folder / f"{prefix}_{name}.csv").write_bytes(frame.write_csv(null_value="NA").encode())
    except OSError as error:
        raise InputError(f"{folder} cannot be written to ({error.strerror}). Name another folder.") from error
