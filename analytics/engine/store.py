"""Fits as rows of the `results` schema: write them, find them, pick them and mark them stale."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import polars as pl

from broodbook import __version__
from broodbook.analytics.engine.inputs import InputReader, ModelInputs
from broodbook.analytics.engine.model import Model, Outcome, find_model, model_names
from broodbook.sql.database import Database, now


@dataclass(frozen=True)
class Identity:
    """What makes two fits the same. The input hash covers the stocks, as each row names its own."""

    model: str
    source_id: str
    options: str
    seed: int
    input_hash: str
    package_version: str = __version__


class FitWriter:
    """Gathers finished fits, so that hundreds go in with one insert a table."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._tables: dict[str, list[pl.LazyFrame]] = defaultdict(list)
        self._records: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._next_id = database.next_id("results.fit", "fit_id")
        stored = database.rows(
            "select fit_id, converged, model, source_id, options, seed, input_hash, package_version from results.fit"
        )
        self._stored = {Identity(*row[2:]): (row[0], row[1]) for row in stored}

    def find(self, identity: Identity) -> tuple[int, bool] | None:
        """The id of the same fit made earlier, and whether it converged."""
        return self._stored.get(identity)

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
        pulled: ModelInputs,
        named_inputs: Sequence[str],
        outcome: Outcome,
        seconds: float,
    ) -> int:
        fit_id, self._next_id = self._next_id, self._next_id + 1
        fit = asdict(identity) | {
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
                for stock_id, name, lender in pulled.borrowed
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


def pick_fit(database: Database, *fit_ids: int, is_by_user: bool) -> None:
    """Make each fit the preferred one of its source, for each of its stocks and purposes."""
    if not fit_ids:
        return
    picks = database.frame(
        "select source_id, stock_id, purpose, fit_id, $is_by_user as is_by_user "
        "from results.fit join results.fit_stock using (fit_id) where list_contains($ids, fit_id)",
        ids=list(fit_ids),
        is_by_user=is_by_user,
    )
    rivals = (
        "is_by_user = $is_by_user and (source_id, stock_id, purpose) in (select (source_id, stock_id, purpose) "
        "from results.fit join results.fit_stock using (fit_id) where list_contains($ids, fit_id))"
    )
    database.replace("results.pick", picks, rivals, ids=list(fit_ids), is_by_user=is_by_user)


def mark_stale_fits(database: Database, source_ids: Sequence[str]) -> None:
    """Compare the input hash of each fit of these sources with what its inputs are now."""
    # A goal takes no draws from a stale fit, so its own inputs can change with the first pass.
    if _mark_stale_once(database, source_ids):
        _mark_stale_once(database, source_ids)


def _mark_stale_once(database: Database, source_ids: Sequence[str]) -> bool:
    """True if any mark changed."""
    fits = database.rows(
        "select fit_id, model, source_id, options, input_hash, is_stale, list(distinct stock_id order by stock_id) "
        "from results.fit join results.fit_stock using (fit_id) where list_contains($sources, source_id) group by all",
        sources=list(source_ids),
    )
    borrows: dict[int, dict[str, str]] = defaultdict(dict)
    for fit_id, name, lender in database.rows(
        "select fit_id, input, input_source_id from results.fit_input where is_named"
    ):
        borrows[fit_id][name] = lender
    models = {name: find_model(name) for name in {fit[1] for fit in fits} & set(model_names())}
    reader = InputReader(database)
    changed = [
        fit_id
        for fit_id, model, source_id, options, input_hash, is_stale, stock_ids in fits
        if model in models
        and is_stale
        != (reader.pull(models[model], source_id, stock_ids, borrows[fit_id], options).fingerprint() != input_hash)
    ]
    if changed:
        database.run("update results.fit set is_stale = not is_stale where list_contains($ids, fit_id)", ids=changed)
    return bool(changed)
