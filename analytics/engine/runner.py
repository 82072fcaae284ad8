"""Run an analysis: choose its stocks and sources, fit what has changed, and store the results."""

import time
from collections import defaultdict
from dataclasses import dataclass

import msgspec
import polars as pl

from broodbook.analytics.engine.analysis import Analysis
from broodbook.analytics.engine.inputs import InputReader
from broodbook.analytics.engine.model import Job, Model, find_model
from broodbook.analytics.engine.store import FitWriter, Identity
from broodbook.common.progress import Progress
from broodbook.common.records import to_record
from broodbook.common.threads import one_blas_thread
from broodbook.errors import FitError, InputError
from broodbook.sql.database import Database
from broodbook.sql.stored import refresh_stored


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
    database: Database, analysis: Analysis, progress: Progress, *, is_refreshed: bool = False
) -> pl.DataFrame:
    """One row for each stock. A stock that cannot be fitted stops no other.

    `is_refreshed` says that the stored steps are already up to date for this analysis's source.
    """
    if not is_refreshed:
        refresh_stored(database)
    runner = _Runner(database, analysis, progress)
    with one_blas_thread():
        attempts = runner.run()
    return pl.DataFrame([vars(attempt) for attempt in attempts], schema=ATTEMPTS).sort("source_id", "stock_id")


class _Runner:
    def __init__(self, database: Database, analysis: Analysis, progress: Progress) -> None:
        self.database, self.analysis, self.progress = database, analysis, progress
        self.model: Model = find_model(analysis.model)
        self.options = to_record(analysis.options, self.model.options, f"Options of {analysis.model}")
        if unknown := sorted(analysis.borrow.keys() - self.model.inputs.keys()):
            raise InputError(
                f"{analysis.model} has no input {', '.join(unknown)} to borrow. It has: {', '.join(self.model.inputs)}."
            )
        self.reader, self.writer = InputReader(database), FitWriter(database)
        self.held = set(database.rows("select source_id, stock_id from qa.held_stock"))

    def run(self) -> list[Attempt]:
        attempts, targets = [], defaultdict(list)
        for source_id, stock_id in self._targets():
            targets[source_id].append(stock_id)
        for source_id, stock_ids in targets.items():
            ready = []
            for group in self._groups(source_id, stock_ids):
                if refused := self._refusals(source_id, group):
                    attempts += refused
                else:
                    ready.append(group)
            if ready and self.model.is_joint and self.analysis.stocks:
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
        for frame in self.reader.pull(self.model, source_id, everyone, self.analysis.borrow).frames.values():
            if "group_id" in frame.columns:
                for group_id, stock_id in frame.select("group_id", "stock_id").drop_nulls().unique().rows():
                    members[group_id].add(stock_id)
        groups = [{stock_id} for stock_id in everyone]
        for tied in members.values():
            joined = {stock_id for group in groups if group & tied for stock_id in group}
            groups = [group for group in groups if not group & tied] + [joined]
        # A stock that only holds what its members share stands for them.
        wanted: set[str] = set()
        for stock_id in stock_ids:
            wanted |= (
                members[stock_id] if stock_id in members and not self._has_data(source_id, stock_id) else {stock_id}
            )
        return sorted(sorted(group) for group in groups if group & wanted)

    def _refusals(self, source_id: str, group: list[str]) -> list[Attempt]:
        """A group is fitted whole or not at all: without one stock, its fish would be counted to the others."""
        reasons = {stock_id: reason for stock_id in group if (reason := self._obstacle(source_id, stock_id))}
        if not reasons:
            return []
        shared = f"It shares data with {', '.join(reasons)}, which cannot be fitted."
        return [Attempt(source_id, s, self.analysis.model, "not fitted", reason=reasons.get(s, shared)) for s in group]

    def _has_data(self, source_id: str, stock_id: str) -> bool:
        name, first = next(iter(self.model.inputs.items()))
        return not self.reader.rows(first, self.analysis.borrow.get(name, source_id), stock_id).is_empty()

    def _targets(self) -> list[tuple[str, str]]:
        """With no source named, each stock's latest current source that has the model's data."""
        loaded = self.database.rows(
            """
            select source_id, stock_id, exists (
                select 1 from core.current_source as chosen
                where chosen.source_id = loaded.source_id and chosen.stock_id = loaded.stock_id
                    and list_contains($kinds, chosen.kind)
            ) as is_current
            from (select distinct source_id, stock_id from core.observation) as loaded
            join core.source using (source_id)
            order by stock_id, is_current desc, load_order desc
            """,
            kinds=list(self.model.kinds),
        )
        stocks, source = self.analysis.stocks, self.analysis.source
        if source is not None:
            in_source = [stock_id for source_id, stock_id, _ in loaded if source_id == source]
            return [(source, stock_id) for stock_id in sorted(set(stocks)) or in_source]
        candidates = defaultdict(list)
        for source_id, stock_id, is_current in loaded:
            if not stocks or stock_id in stocks:
                candidates[stock_id].append((source_id, is_current))
        targets = []
        for stock_id, sources in candidates.items():
            usable = [s for s, is_current in sources if is_current and self._has_data(s, stock_id)]
            usable += [s for s, _ in sources if (s, stock_id) in self.held and self._has_data(s, stock_id)]
            if usable or stocks:
                targets.append((usable[0] if usable else sources[0][0], stock_id))
        return targets

    def _obstacle(self, source_id: str, stock_id: str) -> str | None:
        for lender in (source_id, *self.analysis.borrow.values()):
            if (lender, stock_id) in self.held:
                return f"Errors hold it back in {lender}. See `broodbook check`, then correct or acknowledge them."
        if not self._has_data(source_id, stock_id):
            view = next(iter(self.model.inputs))
            return f"The source has no {view} for it. Load those data, fit its run first, or name another --source."
        for name, lender in self.analysis.borrow.items():
            if self.reader.rows(self.model.inputs[name], lender, stock_id).is_empty():
                return f"{lender} has no {name} to lend for it. Borrow from another source."
        return None

    def _fit(self, source_id: str, stock_ids: list[str]) -> tuple[str, int | None, str | None]:
        analysis = self.analysis
        options = msgspec.json.encode(self.options).decode()
        pulled = self.reader.pull(self.model, source_id, stock_ids, analysis.borrow, options)
        identity = Identity(analysis.model, source_id, options, analysis.seed, pulled.fingerprint())
        if earlier := self.writer.find(identity):
            if earlier[1]:
                return "unchanged", earlier[0], None
            advice = _advice(self.writer.warnings(earlier[0]))
            return "not converged", earlier[0], f"The same fit did not converge before. {advice}"
        label = f"Fitting {analysis.model} to {', '.join(stock_ids)}"
        self.progress(label)
        job = Job(
            tuple(stock_ids),
            pulled.frames,
            self.options,
            analysis.seed,
            lambda s: self.progress(f"{label}: {s}"),
        )
        started = time.perf_counter()
        try:
            outcome = self.model.fit(job)
        except FitError as error:
            return "not fitted", None, str(error)
        seconds = time.perf_counter() - started
        fit_id = self.writer.add(identity, self.model, stock_ids, pulled, list(analysis.borrow), outcome, seconds)
        if outcome.converged:
            return "fitted", fit_id, None
        return "not converged", fit_id, _advice([note.message for note in outcome.notes if note.severity == "warning"])


def _advice(warnings: list[str]) -> str:
    return " ".join(dict.fromkeys(warnings)) or "See its rows in results.diagnostic."
