"""Put some steps in order, see which are out of date, and run those. Every command that fits goes through here."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

import polars as pl

from broodbook.analytics.engine.analysis import Analysis
from broodbook.analytics.engine.model import find_model, in_rounds, model_names
from broodbook.analytics.engine.runner import ATTEMPTS, Attempt, lacks_data, run_analysis
from broodbook.assessments.adoption import Use, adopt, pick
from broodbook.common.progress import Progress
from broodbook.sql.database import Database
from broodbook.state.current_sources import update_current_data
from broodbook.state.editions import Editions
from broodbook.state.steps import Step, mark_unasked, read_preferred, read_steps, read_unasked, step_of

SKIPPED = "skipped"


class Role(Enum):
    """Why a step is run, which decides what becomes of its fit."""

    ADOPTED = auto()  # part of the assessment: its fit is preferred, and its failure stops what rests on it
    ROUTINE = auto()  # a default: the same, but the others go on without it
    ASKED = auto()  # named by the user: adopted, unless another fit was picked
    PICKED = auto()  # named by the user as the preferred one
    PUBLISHED = auto()  # named by `build`, whose pick gives way to the user's
    PUBLISHED_ROUTINE = auto()  # a default that `build` adds, and picks in the same way
    TRIAL = auto()  # stored, and no more


_UNASKED = (Role.ROUTINE, Role.PUBLISHED_ROUTINE)


@dataclass(frozen=True)
class Task:
    """With `may_skip`, a stock that has no data for the step is passed over, and that is no failure."""

    step: Step
    role: Role
    may_skip: bool = False


@dataclass(frozen=True)
class Done:
    """`is_new` is true where the fit did not already speak for its source. `stopped_by` is a model that failed."""

    task: Task
    attempt: Attempt
    is_new: bool = False
    stopped_by: str | None = None

    @property
    def has_fit(self) -> bool:
        return self.attempt.status in ("fitted", "unchanged")

    @property
    def has_failed(self) -> bool:
        return not self.has_fit and self.attempt.status != SKIPPED

    @property
    def is_needless(self) -> bool:
        """Most stocks have no data to prepare, which is not worth a line."""
        return self.attempt.status == SKIPPED and self.task.role in _UNASKED and self.task.step.model.prepares_data

    @property
    def stops_others(self) -> bool:
        is_default = self.task.role in _UNASKED
        return self.has_failed and (not is_default or self.attempt.status == "not converged")


def attempts_frame(done: Iterable[Done]) -> pl.DataFrame:
    return pl.DataFrame([vars(each.attempt) for each in done], schema=ATTEMPTS)


def assessment_tasks(database: Database, stock_ids: Sequence[str], source: str | None = None) -> list[Task]:
    """Each stock's assessment. For a named source, it is that edition's own fits, and whatever it inherits."""
    steps = read_steps(database, stock_ids)
    if source is None:
        return [Task(step, Role.ADOPTED, step.model.sets_rules) for stock in stock_ids for step in steps[stock]]
    preferred = read_preferred(database, stock_ids)
    adopted_later = database.rows(
        "select stock_id, purpose from results.assessment_step inner join core.source using (source_id) "
        "where load_order > (select load_order from core.source where source_id = $source)",
        source=source,
    )
    tasks = []
    for stock_id in stock_ids:
        own = [fit.step.lasting() for fit in preferred[source, stock_id]]
        taken = {purpose for step in own for purpose in step.purposes}
        taken |= {purpose for stock, purpose in adopted_later if own and stock == stock_id}
        tasks += [Task(step, Role.ADOPTED) for step in own]
        for step in steps[stock_id]:
            if purposes := tuple(purpose for purpose in step.purposes if purpose not in taken):
                tasks.append(Task(replace(step, purposes=purposes, source=source), Role.ADOPTED, may_skip=True))
    return tasks


def with_routine(tasks: Sequence[Task], stock_ids: Sequence[str], source: str | None = None) -> list[Task]:
    """The tasks, and a routine model with its defaults for each purpose that none of a stock's tasks serves."""
    served = {(task.step.stock_id, purpose) for task in tasks for purpose in task.step.purposes}
    return [*tasks] + [
        Task(step_of(Analysis(model=name, source=source), stock_id), Role.ROUTINE, may_skip=True)
        for name in model_names()
        if (model := find_model(name)).is_routine
        for stock_id in stock_ids
        if (stock_id, model.purposes[0]) not in served
    ]


def beneath(steps: Iterable[Step], tasks: Sequence[Task]) -> list[Task]:
    """The tasks that these steps rest on, however far down."""
    of_stock = defaultdict(list)
    for task in tasks:
        of_stock[task.step.stock_id].append(task)
    found: dict[Task, None] = {}
    pending = list(steps)
    while pending:
        step = pending.pop()
        needed = [task for task in of_stock[step.stock_id] if task not in found and step.rests_on(task.step.purposes)]
        found |= dict.fromkeys(needed)
        pending += [task.step for task in needed]
    return list(found)


def run_tasks(database: Database, tasks: Sequence[Task], progress: Progress) -> list[Done]:
    """What became of each task, in the order run. A step that fails stops only the steps that rest on it."""
    run = _Run(database, tasks, progress)
    for names in in_rounds({task.step.model_name for task in tasks}):
        update_current_data(database)
        run.round([task for name in names for task in tasks if task.step.model_name == name])
    return [each for each in run.done if not each.is_needless]


class _Run:
    def __init__(self, database: Database, tasks: Sequence[Task], progress: Progress) -> None:
        self.database, self.progress = database, progress
        self.steps: dict[str, list[Step]] = defaultdict(list)
        for task in tasks:
            self.steps[task.step.stock_id].append(task.step)
        self.lagging = set(database.rows("select source_id, stock_id, purpose from results.lag"))
        self.unasked = read_unasked(database)
        self.routine_options: dict[tuple[str, str], dict[str, str]] = {}
        self.done: list[Done] = []
        self.done_for: dict[str, list[Done]] = defaultdict(list)

    def round(self, tasks: Sequence[Task]) -> None:
        """Run tasks of which none rests on another. Stocks with the same settings are fitted in one go."""
        editions = Editions(self.database, list(self.steps))
        done, batches = [], defaultdict(list)
        for task in tasks:
            for source_id in self._sources(task, editions):
                if answer := self._without_fitting(task, source_id, editions):
                    done.append(answer)
                else:
                    suited = self._suited(task, source_id)
                    batches[source_id, suited.step.settings].append(suited)
        for (source_id, _), batch in batches.items():
            done += self._fit(batch, source_id, editions)
        self._adopt(done)
        self.done += done
        for each in done:
            self.done_for[each.attempt.stock_id].append(each)

    def _suited(self, task: Task, source_id: str) -> Task:
        """A step that nobody asked for takes the options that its model prefers, once the stock has the data."""
        step = task.step
        was_unasked = task.role is Role.ADOPTED and (step.stock_id, step.model_name) in self.unasked
        is_open = task.role in _UNASKED or (was_unasked and step.source is None and not step.chosen_options)
        if not is_open or (query := step.model.routine_options) is None:
            return task
        if (query, source_id) not in self.routine_options:
            self.routine_options[query, source_id] = dict(self.database.rows(query, source=source_id))
        options = json.loads(self.routine_options[query, source_id].get(step.stock_id, "{}"))
        suited = step_of(Analysis(model=step.model_name, source=step.source, options=options), step.stock_id)
        return replace(task, step=replace(step, options_text=suited.options_text))

    def _sources(self, task: Task, editions: Editions) -> list[str]:
        """A step that no source has the data for is still given one, to say so of."""
        step = task.step
        earlier = [
            (done.task.step, done.attempt.source_id)
            for done in self.done_for[step.stock_id]
            if (done.has_fit or done.stops_others) and done.attempt.source_id in editions.in_use(step.stock_id)
        ]
        if sources := editions.sources_for(step, earlier, self.steps[step.stock_id]):
            return sources
        return list(filter(None, [editions.held_with_data(step) or editions.latest(step.stock_id)]))

    def _without_fitting(self, task: Task, source_id: str, editions: Editions) -> Done | None:
        """The answer, where the step is stopped, has no data, or is up to date already."""
        step = task.step

        def answer(status: str, reason: str | None = None, fit_id: int | None = None) -> Done:
            return Done(task, Attempt(source_id, step.stock_id, step.model_name, status, fit_id, reason))

        below = [
            done
            for done in self.done_for[step.stock_id]
            if done.attempt.source_id == source_id and step.rests_on(done.task.step.purposes)
        ]
        if failed := next((done.attempt for done in below if done.stops_others), None):
            stopped = answer("not fitted", f"It rests on the {failed.model}, which failed. {failed.reason}")
            return replace(stopped, stopped_by=failed.model)
        is_untouched = task.role is Role.ADOPTED and not any(done.is_new for done in below)
        if is_untouched and (fit_id := self._fresh_fit(step, source_id, editions)):
            return answer("unchanged", fit_id=fit_id)
        # A stock that only holds what a group shares stands for its members, which the joint model looks up.
        may_stand_in = step.model.is_joint and not task.may_skip and task.role is not Role.ADOPTED
        if not (may_stand_in or editions.has_data(step, source_id)):
            return answer(SKIPPED if task.may_skip else "not fitted", _no_data(step, source_id, editions))
        wanted = step.model.routine_inputs if task.role in _UNASKED else ()
        if wanted and not any(
            editions.reader.has(step.model.inputs[name], source_id, step.stock_id) for name in wanted
        ):
            return answer(SKIPPED, f"It has no {' or '.join(wanted)}.")
        if step.source is None and (revised := editions.revised_by(step, source_id)):
            later, kind = revised
            return answer(
                "not fitted",
                f"It would use {source_id}, whose {kind.replace('_', ' ')} {later} has since revised. To combine the "
                f"two, load the newer file again with --extends {source_id}. To keep the old data, run "
                f"`broodbook use {source_id} --stock {step.stock_id} --kind {kind}`.",
            )
        return None

    def _fresh_fit(self, step: Step, source_id: str, editions: Editions) -> int | None:
        """The preferred fit, if it has the step's settings and does not lag. Only current sources' lag is known."""
        is_late = any((source_id, step.stock_id, purpose) in self.lagging for purpose in step.purposes)
        if is_late or source_id not in editions.in_use(step.stock_id):
            return None
        fits = editions.preferred.get((source_id, step.stock_id), [])
        same = (fit for fit in fits if fit.step.settings == step.settings and not fit.is_stale)
        return next((fit.fit_id for fit in same if set(fit.step.purposes) >= set(step.purposes)), None)

    def _fit(self, batch: list[Task], source_id: str, editions: Editions) -> list[Done]:
        step, tasks = batch[0].step, {task.step.stock_id: task for task in batch}
        analysis = Analysis(
            model=step.model_name,
            source=source_id,
            stocks=step.fitted_with or tuple(tasks),
            seed=step.seed,
            borrow=dict(step.borrowed),
            options=json.loads(step.options_text),
        )
        done = []
        for attempt in run_analysis(
            self.database, analysis, editions.reader, self.progress, is_one_fit=bool(step.fitted_with)
        ):
            task = tasks.get(attempt.stock_id) or self._partner(batch[0], attempt.stock_id)
            shown = {
                fit.fit_id for fit in editions.preferred.get((source_id, attempt.stock_id), []) if not fit.is_stale
            }
            done.append(Done(task, attempt, is_new=attempt.fit_id not in {None, *shown}))
        return done

    def _partner(self, task: Task, stock_id: str) -> Task:
        """A stock that a joint fit took along. In an assessment, it takes the fit for what it had this model for."""
        step = replace(task.step, stock_id=stock_id)
        if task.role is Role.ADOPTED:
            own = read_steps(self.database, [stock_id])[stock_id]
            taken = {purpose for other in own if other.model_name != step.model_name for purpose in other.purposes}
            step = replace(step, purposes=tuple(purpose for purpose in step.model.purposes if purpose not in taken))
        return replace(task, step=step)

    def _adopt(self, done: Sequence[Done]) -> None:
        def uses(*roles: Role) -> list[Use]:
            return [
                (each.attempt.fit_id, each.attempt.stock_id, purpose)
                for each in done
                if each.has_fit and each.attempt.fit_id and each.task.role in roles
                for purpose in each.task.step.purposes
            ]

        if found_again := [each.attempt.fit_id for each in done if each.is_new and each.attempt.status == "unchanged"]:
            self.database.run(
                "update results.fit set is_stale = false where is_stale and list_contains($ids, fit_id)",
                ids=found_again,
            )
        adopt(self.database, uses(*(role for role in Role if role is not Role.TRIAL)))
        pick(self.database, uses(Role.ADOPTED, Role.ROUTINE), is_by_user=True, only_over_a_pick=True)
        roles = (*_UNASKED, Role.ASKED, Role.PICKED, Role.PUBLISHED)
        tasks = [
            each.task
            for each in done
            if each.has_fit and each.task.role in roles and each.task.step.model.routine_options
        ]
        mark_unasked(
            self.database, {(task.step.stock_id, task.step.model_name): task.role in _UNASKED for task in tasks}
        )
        pick(self.database, uses(Role.PICKED), is_by_user=True)
        pick(self.database, uses(Role.PUBLISHED, Role.PUBLISHED_ROUTINE), is_by_user=False)


def _no_data(step: Step, source_id: str, editions: Editions) -> str:
    """A new edition may lack what the one before it had."""
    for other in editions.in_use(step.stock_id) if step.source is None else []:
        if other != source_id and editions.has_data(step, other):
            return (
                f"{source_id} has the newer data, but no {next(iter(step.model.inputs))} for it. To combine it with "
                f"{other}, load it again with --extends {other}. To use the old data, add --source {other}."
            )
    return lacks_data(step.model)
