"""Fits as rows of the `results` schema: write them, and find them again."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import polars as pl

from broodbook import __version__
from broodbook.analytics.engine.inputs import ModelInputs
from broodbook.analytics.engine.model import Model, Outcome
from broodbook.sql.database import Database, now


@dataclass(frozen=True)
class Identity:
    """What makes two fits the same, beside their inputs."""

    model: str
    model_revision: int
    source_id: str
    options: str
    seed: int


class FitWriter:
    """Gathers finished fits, so that hundreds go in with one insert a table. They are stored as trials."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._tables: dict[str, list[pl.LazyFrame]] = defaultdict(list)
        self._records: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._next_id = database.next_id("results.fit", "fit_id")
        self._stored: dict[tuple[Identity, tuple[str, ...]], list[tuple[int, bool, str]]] = defaultdict(list)
        for fit_id, converged, input_hash, stock_ids, *identity in database.rows(
            "select fit_id, converged, input_hash, list(distinct stock_id order by stock_id), "
            "model, model_revision, source_id, options, seed "
            "from results.fit join results.fit_stock using (fit_id) group by all order by fit_id desc"
        ):
            self._stored[Identity(*identity), tuple(stock_ids)].append((fit_id, converged, input_hash))

    def find(self, identity: Identity, stock_ids: Sequence[str], inputs: ModelInputs) -> tuple[int, bool] | None:
        """The id of the same fit made earlier, and whether it converged."""
        earlier = self._stored[identity, tuple(sorted(stock_ids))]
        return next(((fit_id, converged) for fit_id, converged, stored in earlier if inputs.matches(stored)), None)

    def warnings(self, fit_id: int) -> list[str]:
        """What a stored fit warned of."""
        return self._database.column(
            "select message from results.note where fit_id = $fit_id and severity = 'warning' order by rowid",
            fit_id=fit_id,
        )

    def add(
        self,
        identity: Identity,
        model: Model,
        stock_ids: Sequence[str],
        inputs: ModelInputs,
        named_inputs: Sequence[str],
        outcome: Outcome,
        seconds: float,
    ) -> int:
        fit_id, self._next_id = self._next_id, self._next_id + 1
        fit = asdict(identity) | {
            "input_hash": inputs.fingerprint,
            "package_version": __version__,
            "input_kinds": ",".join(model.kinds),
            "fitted_at": now(),
            "seconds": seconds,
            "converged": bool(outcome.converged),
            "is_stale": False,
        }
        records: dict[str, list[dict[str, Any]]] = {
            "fit": [fit],
            "fit_stock": [
                {"stock_id": stock_id, "purpose": purpose, "is_main_purpose": purpose == model.purposes[0]}
                for stock_id in stock_ids
                for purpose in model.purposes
            ],
            "fit_input": [
                {
                    "stock_id": stock_id,
                    "input": name,
                    "input_source_id": lender,
                    "is_named": name in named_inputs,
                }
                for stock_id, name, lender in inputs.borrowed
            ],
            "note": [
                asdict(note) | {"stock_id": stock_id}
                for note in outcome.notes
                for stock_id in ([note.stock_id] if note.stock_id else stock_ids)
            ],
        }
        for name, rows in records.items():
            self._records[name] += [row | {"fit_id": fit_id} for row in rows]
        for name, frame in outcome.tables.items():
            if frame.is_empty():
                continue
            keys: dict[str, pl.Expr] = {"fit_id": pl.lit(fit_id)}
            if "stock_id" not in frame.columns:
                (only_stock,) = stock_ids
                keys["stock_id"] = pl.lit(only_stock)
            self._tables[name].append(frame.lazy().with_columns(**keys))
        return fit_id

    def flush(self) -> None:
        for name, rows in self._records.items():
            self._database.insert(f"results.{name}", pl.DataFrame(rows, infer_schema_length=None))
        self._records.clear()
        for name, frames in self._tables.items():
            # NaN sorts above every number in SQL, so what is unknown is stored as null.
            table = pl.concat(frames, how="diagonal_relaxed").with_columns(pl.col(pl.Float64).fill_nan(None))
            self._database.insert(f"results.{name}", table.collect().rechunk())
        if "age_estimate" in self._tables:
            # A model may pool ages into a class that no source has.
            self._database.run(
                "insert into core.age_class (age_class, total_age, is_plus_group) "
                "select distinct age_class, total_age, ends_with(age_class, '+') "
                "from results.age_estimate anti join core.age_class using (age_class)"
            )
        self._tables.clear()
