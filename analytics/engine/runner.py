"""Run one model on one source: fit what has changed, and store the results."""

import os
import time
from collections import defaultdict
from dataclasses import dataclass

import msgspec
import polars as pl

from broodbook.analytics.engine.analysis import Analysis, read_options
from broodbook.analytics.engine.inputs import InputReader
from broodbook.analytics.engine.model import Job, Model, find_model
from broodbook.analytics.engine.store import FitWriter, Identity
from broodbook.common.installed import why_no_sampler
from broodbook.common.progress import Progress
from broodbook.common.threads import one_blas_thread
from broodbook.errors import FitError
from broodbook.sql.database import Database


@dataclass(frozen=True)
class Attempt:
    """`status` is fitted, unchanged, not converged, or not fitted; `reason` explains the last two."""

    source_id: str
    stock_id: str
    model: str
    status: str
    fit_id: int | None = None
    reason: str | None = None


ATTEMPTS = pl.Schema(dict.fromkeys(Attempt.__annotations__, pl.String) | {"fit_id": pl.Int32})


def run_analysis(
    database: Database, analysis: Analysis, reader: InputReader, progress: Progress, *, is_one_fit: bool = False
) -> list[Attempt]:
    """An attempt for each of the analysis's stocks, on its source. A stock that cannot be fitted stops no other.

    With `is_one_fit`, a joint model fits the stocks together even if they share no data.
    """
    with one_blas_thread():
        return _Runner(database, analysis, reader, progress).run(is_one_fit)


class _Runner:
    def __init__(self, database: Database, analysis: Analysis, reader: InputReader, progress: Progress) -> None:
        self.database, self.analysis, self.reader, self.progress = database, analysis, reader, progress
        self.model: Model = find_model(analysis.model)
        self.options = read_options(analysis)
        self.options_json = msgspec.json.encode(self.options).decode()
        self.writer = FitWriter(database)
        self.held = set(database.rows("select source_id, stock_id from qa.held_stock"))

    def run(self, is_one_fit: bool) -> list[Attempt]:
        attempts, ready, source_id = [], [], str(self.analysis.source)
        for group in self._groups(source_id, list(self.analysis.stocks)):
            if refused := self._refusals(source_id, group):
                attempts += refused
            else:
                ready.append(group)
        if ready and self.model.is_joint and is_one_fit:
            ready = [sorted(stock_id for group in ready for stock_id in group)]
        for group in ready:
            status, fit_id, reason = self._fit(source_id, group)
            attempts += [Attempt(source_id, s, self.analysis.model, status, fit_id, reason) for s in group]
        self.writer.flush()
        return attempts

    def _groups(self, source_id: str, stock_ids: list[str]) -> list[list[str]]:
        """Each stock with all the source's others that a `group_id` ties it to, directly or through a third."""
        if not self.model.is_joint:
            return [[stock_id] for stock_id in stock_ids]
        in_source = self.database.column(
            "select distinct stock_id from core.observation where source_id = $source", source=source_id
        )
        everyone = sorted({*in_source, *stock_ids})
        members = defaultdict(set)
        inputs = self.reader.pull(self.model, source_id, everyone, self.analysis.borrow, self.options_json)
        for frame in inputs.frames.values():
            if "group_id" in frame.columns:
                for group_id, stock_id in frame.select("group_id", "stock_id").drop_nulls().unique().rows():
                    members[group_id].add(stock_id)
        groups = [{stock_id} for stock_id in everyone]
        for tied in members.values():
            joined = {stock_id for group in groups if group & tied for stock_id in group}
            groups = [group for group in groups if not group & tied] + [joined]
        # A stock whose data its members share stands for them.
        wanted = {member for stock_id in stock_ids for member in members.get(stock_id, {stock_id})}
        return sorted(sorted(group) for group in groups if group & wanted)

    def _refusals(self, source_id: str, group: list[str]) -> list[Attempt]:
        """A group is fitted whole or not at all: without one stock, its fish would be counted to the others."""
        reasons = {stock_id: reason for stock_id in group if (reason := self._obstacle(source_id, stock_id))}
        if not reasons:
            return []
        shared = f"It shares data with {', '.join(reasons)}, which cannot be fitted."
        return [Attempt(source_id, s, self.analysis.model, "not fitted", reason=reasons.get(s, shared)) for s in group]

    def _has_data(self, source_id: str, stock_id: str) -> bool:
        return self.reader.has_data(self.model, source_id, stock_id, self.analysis.borrow)

    def _obstacle(self, source_id: str, stock_id: str) -> str | None:
        for lender in (source_id, *self.analysis.borrow.values()):
            if (lender, stock_id) in self.held:
                return f"Errors hold it back in {lender}. See `broodbook check`, then correct or acknowledge them."
        if not self._has_data(source_id, stock_id):
            return lacks_data(self.model)
        for name, lender in self.analysis.borrow.items():
            if not self.reader.has(self.model.inputs[name], lender, stock_id):
                return f"{lender} has no {name} to lend for it. Borrow from another source."
        return None

    def _fit(self, source_id: str, stock_ids: list[str]) -> tuple[str, int | None, str | None]:
        analysis, options = self.analysis, self.options_json
        inputs = self.reader.pull(self.model, source_id, stock_ids, analysis.borrow, options)
        identity = Identity(analysis.model, self.model.revision, source_id, options, analysis.seed)
        if earlier := self.writer.find(identity, stock_ids, inputs):
            if earlier[1]:
                return "unchanged", earlier[0], None
            advice = _advice(self.writer.warnings(earlier[0]))
            return "not converged", earlier[0], f"The same fit did not converge before. {advice}"
        if self.model.is_sampled and (reason := why_no_sampler()):
            return "not fitted", None, reason
        label = f"Fitting {analysis.model} to {', '.join(stock_ids)}"
        self.progress(label)
        job = Job(
            tuple(stock_ids),
            inputs.frames,
            self.options,
            analysis.seed,
            lambda s: self.progress(f"{label}: {s}"),
        )
        started = time.perf_counter()
        try:
            outcome = self.model.fit(job)
        except FitError as error:
            return "not fitted", None, str(error)
        except (ArithmeticError, ValueError) as error:  # one stock's odd numbers must not cost the others their fits
            if os.environ.get("BROODBOOK_DEBUG"):
                raise
            cause = f"The model failed unexpectedly ({type(error).__name__}: {error})."
            return "not fitted", None, f"{cause} Set BROODBOOK_DEBUG=1 to get the details for a bug report."
        seconds = time.perf_counter() - started
        fit_id = self.writer.add(identity, self.model, stock_ids, inputs, list(analysis.borrow), outcome, seconds)
        if outcome.converged:
            return "fitted", fit_id, None
        return "not converged", fit_id, _advice([note.message for note in outcome.notes if note.severity == "warning"])


def lacks_data(model: Model) -> str:
    view = next(iter(model.inputs))
    return f"The source has no {view} for it. Load those data, fit its run first, or name another --source."


def _advice(warnings: list[str]) -> str:
    return " ".join(dict.fromkeys(warnings)) or "See its rows in results.diagnostic."
