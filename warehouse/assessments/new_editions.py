"""Load a new edition, and give it the rules of its stocks' assessments before anything reads its views."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from broodbook.common.paths import user_path
from broodbook.common.progress import Progress
from broodbook.common.wording import name_stocks
from broodbook.loaders.edition import Request
from broodbook.loaders.problems import ReadingError
from broodbook.loaders.recipes.flags import describe_file
from broodbook.loaders.recipes.recipe import read_recipe
from broodbook.sources import recipes
from broodbook.sources.loading import LoadReport, load_files
from broodbook.sql.database import Database


def load_edition(
    database: Database,
    files: Sequence[str | Path],
    progress: Progress,
    *,
    sheet: str | None = None,
    source: str | None = None,
    extends: str | None = None,
    corrections: str | Path | None = None,
    recipe: str | Path | None = None,
    save_recipe: str | Path | None = None,
    clear_blanks: bool | None = False,
    keep_corrections: bool | None = False,
    **reading: Any,
) -> LoadReport:
    """The keywords are those of `Warehouse.load`."""
    given = None if recipe is None else read_recipe(user_path(recipe))
    requests = [Request(user_path(file), describe_file(**reading), sheet, recipe=given) for file in files]
    records = None if corrections is None else user_path(corrections)
    rules = partial(set_rules, database, progress)
    try:
        report = load_files(
            database,
            requests,
            source,
            extends,
            records,
            progress,
            rules,
            None,
            bool(clear_blanks),
            bool(keep_corrections),
        )
    except ReadingError as error:
        if save_recipe is None or error.draft is None:
            raise
        recipes.save_recipe(user_path(save_recipe), error.draft)
        raise error.with_note(
            f'A draft recipe is in {save_recipe}. Edit it, and load with --recipe "{save_recipe}".'
        ) from error
    if save_recipe is not None and report.recipe:
        recipes.save_recipe(user_path(save_recipe), report.recipe)
    return report


def set_rules(database: Database, progress: Progress, source_id: str) -> list[str]:
    stock_ids = database.column(
        "select distinct stock_id from core.observation semi join results.assessment_step using (stock_id) "
        "where source_id = $source order by all",
        source=source_id,
    )
    if not stock_ids:
        return []
    # These import the models, which a stock's first load need not wait for.
    from broodbook.assessments.engine import assessment_tasks, run_tasks
    from broodbook.assessments.notices import describe_step

    rules = [task for task in assessment_tasks(database, stock_ids) if task.step.model.sets_rules]
    pinned = [replace(task, step=replace(task.step, source=source_id)) for task in rules]
    stocks = defaultdict(list)
    for done in run_tasks(database, pinned, progress):
        if done.has_fit or done.has_failed:
            stocks[describe_step(done.task.step), done.attempt.reason].append(done.attempt.stock_id)
    return [
        f"The rules of {name_stocks(ids)}, {step}, cannot be applied to this edition. {reason}"
        if reason
        else f"The rules of {name_stocks(ids)} are kept: {step}."
        for (step, reason), ids in stocks.items()
    ]
