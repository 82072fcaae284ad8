"""`assess`: bring some stocks' assessments up to date, and say where each stands."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from broodbook.assessments import headlines, notices
from broodbook.assessments.adoption import drop_model
from broodbook.assessments.engine import SKIPPED, Done, assessment_tasks, attempts_frame, run_tasks, with_routine
from broodbook.common.progress import Progress
from broodbook.common.wording import name_stocks
from broodbook.errors import InputError
from broodbook.sources.loading import LoadReport
from broodbook.sql.database import Database
from broodbook.sql.side_by_side import side_by_side
from broodbook.state.settling import settle
from broodbook.state.steps import read_steps

if TYPE_CHECKING:
    from broodbook import ReportFile

_PROBLEMS = dict.fromkeys(("severity", "message"), pl.String)


@dataclass(frozen=True)
class AssessReport:
    """Where each stock stands, and how it got there.

    `stocks` has each one's latest run and escapement, S_MSY, goal range and forecast. `steps` says what became of each
    step, and `changes` what moved since the last edition. `problems` are the steps that failed and the data that were
    not used; one whose `severity` is error means that the figures are not all up to date. `findings` are the open
    warnings and errors on the data and fits that were used, those on the data first. For a stock with odd and even
    lines, `stocks` has the line that returns next, and `lines` has each. `likely_slips` are the notes on old totals
    that may have lost or gained a digit, as one such total can move a fit a long way.
    """

    stocks: pl.DataFrame
    steps: pl.DataFrame
    changes: pl.DataFrame
    problems: pl.DataFrame
    findings: pl.DataFrame
    loads: tuple[LoadReport, ...] = ()
    report: ReportFile | None = None
    saved: Path | None = None
    lines: pl.DataFrame = field(default_factory=pl.DataFrame)
    likely_slips: pl.DataFrame = field(default_factory=pl.DataFrame)

    @property
    def is_good(self) -> bool:
        return "error" not in self.problems["severity"] and not (self.report and self.report.failures)


def drop_models(database: Database, stock_id: str, models: Sequence[str]) -> None:
    own = [step.model_name for step in read_steps(database, [stock_id])[stock_id]]
    for model in models:
        if model not in own:
            raise InputError(
                f'The assessment of {stock_id} has no "{model}" to drop. It has: {", ".join(own) or "none"}.'
            )
        drop_model(database, stock_id, model)


def assess(
    database: Database, stock_ids: Sequence[str], loads: Sequence[LoadReport], progress: Progress
) -> AssessReport:
    settle(database)
    before = headlines.read_baseline(database, stock_ids)
    done = run_tasks(database, with_routine(assessment_tasks(database, stock_ids), stock_ids), progress)
    settle(database)
    settings = pl.Series("settings", [notices.describe_step(each.task.step) for each in done], pl.String)
    problems = [*_unused_data(database, loads, done), *_failures(done)]
    fit_ids = [each.attempt.fit_id for each in done if each.has_fit]
    reads: dict[str, Callable[[Database], pl.DataFrame]] = {
        "stocks": lambda own: headlines.read_stocks(own, stock_ids, fit_ids),
        "changes": lambda own: headlines.read_changes(own, stock_ids, before),
        "findings": lambda own: _open_findings(own, stock_ids, loads, done),
        "lines": lambda own: headlines.read_lines(own, fit_ids),
    }
    stocks, changes, findings, lines = side_by_side(database, reads, lambda own, name: reads[name](own)).values()
    if not any(each.has_fit or each.has_failed for each in done):
        is_error = loads and stocks["run_year"].count() + stocks["escapement_year"].count() == 0
        message = "No step could be run. The steps need a brood table, escapements, or counts with harvests."
        problems.append(("error" if is_error else "warning", message))
    headlines.record_figures(database, stock_ids)
    return AssessReport(
        stocks,
        attempts_frame(done).with_columns(settings),
        changes,
        pl.DataFrame(list(dict.fromkeys(problems)), _PROBLEMS, orient="row"),
        findings,
        tuple(loads),
        lines=lines,
        likely_slips=_likely_slips(database, stock_ids, done),
    )


def _failures(done: Sequence[Done]) -> Iterator[tuple[str, str]]:
    """One line for each cause. A step that only waited for a failed one is named in that one's line.

    Where no step gave a fit, even a default step's failure is an error.
    """
    has_no_fit = not any(each.has_fit for each in done)
    failed, stopped = defaultdict(list), defaultdict(list)
    for each in done:
        attempt = each.attempt
        if each.stopped_by:
            stopped[attempt.stock_id, each.stopped_by].append(attempt.model)
        elif each.has_failed:
            failed[each.stops_others or has_no_fit, attempt.model, attempt.reason].append(attempt.stock_id)
        elif attempt.status == SKIPPED and each.task.step.model.sets_rules:
            yield "warning", f"The {attempt.model} rules of {attempt.stock_id} have no data to apply to."
    for (is_error, model, reason), stock_ids in failed.items():
        message = f"No {model} for {name_stocks(stock_ids)}. {reason}"
        if waiting := dict.fromkeys(name for stock_id in stock_ids for name in stopped[stock_id, model]):
            message += f" Not run, as they rest on it: {', '.join(waiting)}."
        yield "error" if is_error else "warning", message


def _unused_data(database: Database, loads: Sequence[LoadReport], done: Sequence[Done]) -> Iterator[tuple[str, str]]:
    """A file that was given to be assessed, and that a stock takes nothing from, is an error."""
    in_use = set(database.rows("select source_id, stock_id from core.current_source"))
    given = loads if len(loads) == 1 else ()  # A folder of several sources says itself which is current.
    for load in given:
        for severity, is_used in (("error", False), ("warning", True)):
            offers = load.standing.select("stock_id", "kind").rows()
            wanted = {offer for offer in offers if ((load.source_id, offer[0]) in in_use) == is_used}
            yield from ((severity, line) for line in notices.on_not_current(database, load.source_id, wanted))
    others = notices.on_unused_sources(database, done, but=[load.source_id for load in given])
    yield from (("warning", line) for line in others)


def _open_findings(
    database: Database, stock_ids: Sequence[str], loads: Sequence[LoadReport], done: Sequence[Done]
) -> pl.DataFrame:
    used = {*(load.source_id for load in loads), *(each.attempt.source_id for each in done)}
    return database.frame(
        """
        from qa.finding
        where severity <> 'info' and not is_acknowledged and check_id not in ('stale-fit', 'not-converged')
            and coalesce(list_contains($stocks::varchar[], stock_id), true)
            and list_contains($used::varchar[], source_id)
        order by severity, finding_id not in (select finding_id from qa.check_result), year desc nulls last,
            not starts_with(check_id, 'revision'), stock_id, check_id, message
        """,
        stocks=list(stock_ids),
        used=list(used),
    )


def _likely_slips(database: Database, stock_ids: Sequence[str], done: Sequence[Done]) -> pl.DataFrame:
    return database.frame(
        """
        from qa.check_result anti join qa.acknowledgement using (finding_id)
        semi join (
            select source_id, stock_id, location from history.observation
            where quantity in ('escapement', 'recruits', 'total_run') and statistic = 'value'
        ) using (source_id, stock_id, location)
        where severity = 'info' and check_id = 'lost-digit'
            and list_contains($stocks::varchar[], stock_id) and list_contains($used::varchar[], source_id)
        order by oddness desc, finding_id
        """,
        stocks=list(stock_ids),
        used=[each.attempt.source_id for each in done if each.has_fit],
    )
