"""Pull a model's input frames, and fingerprint them so that a change can be seen."""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from broodbook.analytics.engine.model import Input, Model
from broodbook.sql.database import Database

# Parallel sums differ in their last bits from run to run; that is not a change of input.
_SIGNIFICANT_FIGURES = 10
_PARAMETER = re.compile(r"\$([a-z_]+)")


@dataclass(frozen=True)
class ModelInputs:
    """`borrowed` lists the stock, input and source of each frame that came from another source."""

    frames: dict[str, pl.DataFrame]
    borrowed: list[tuple[str, str, str]]

    def fingerprint(self) -> str:
        digest = hashlib.sha256()
        for name, frame in self.frames.items():
            rounded = frame.lazy().with_columns(pl.col(pl.Float64).round_sig_figs(_SIGNIFICANT_FIGURES))
            ordered = frame if frame.is_empty() else rounded.sort(pl.all()).collect()
            digest.update(f"{name}\n{ordered.write_csv()}".encode())
        return digest.hexdigest()


class InputReader:
    """Runs each query once for a source, however many stocks are fitted. Make a new one after a write."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._results: dict[tuple[Any, ...], tuple[dict[tuple[object, ...], pl.DataFrame], pl.DataFrame]] = {}
        rows = database.rows("select stock_id, kind, source_id from core.current_source")
        self._current = {(stock_id, kind): source_id for stock_id, kind, source_id in rows}

    def rows(self, wanted: Input, source_id: str, stock_id: str, options: Mapping[str, Any] = {}) -> pl.DataFrame:
        parameters = {name: options.get(name) for name in _PARAMETER.findall(wanted.query)} | {"source": source_id}
        key = (wanted.query, *parameters.values())
        if key not in self._results:
            frame = self._database.frame(wanted.query, **parameters).sort(pl.all())
            self._results[key] = frame.partition_by("stock_id", as_dict=True), frame.clear()
        by_stock, empty = self._results[key]
        return by_stock.get((stock_id,), empty)

    def pull(
        self, model: Model, source_id: str, stock_ids: Sequence[str], borrow: Mapping[str, str], options: str = "{}"
    ) -> ModelInputs:
        """`options` are the fit's, as JSON."""
        frames, borrowed, chosen = {}, [], json.loads(options)
        for name, wanted in model.inputs.items():
            if wanted.option and not chosen.get(wanted.option):
                continue
            parts = []
            for stock_id in stock_ids:
                lender = borrow.get(name, source_id)
                rows = self.rows(wanted, lender, stock_id, chosen)
                if rows.is_empty() and wanted.fallback_kind and name not in borrow:
                    lender = self._current.get((stock_id, wanted.fallback_kind), source_id)
                    rows = self.rows(wanted, lender, stock_id, chosen)
                parts.append(rows)
                if lender != source_id:
                    borrowed.append((stock_id, name, lender))
            frames[name] = parts[0] if len(parts) == 1 else pl.concat(parts)
        return ModelInputs(frames, borrowed)
