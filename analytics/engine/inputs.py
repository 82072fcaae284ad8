"""Pull a model's input frames, and fingerprint them so that a change can be seen."""

import hashlib
import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from broodbook.analytics.engine.model import Input, Model
from broodbook.sql.database import Database

# Parallel sums differ in their last bits from run to run; that is not a change of input. The rounding is binary, since
# a sum of decimals often falls exactly between two rounded decimals, and would then go either way.
_KEPT_BITS = 26
_BINARY = "b:"
_FORMAT_1_FIGURES = 10
_PARAMETER = re.compile(r"\$([a-z_]+)")


@dataclass(frozen=True)
class ModelInputs:
    """`borrowed` lists the stock, input and source of each frame that came from another source."""

    frames: dict[str, pl.DataFrame]
    borrowed: list[tuple[str, str, str]]

    @cached_property
    def fingerprint(self) -> str:
        return _BINARY + self._hash(_rounded_bits)

    def matches(self, fingerprint: str) -> bool:
        """Whether a stored fit had these inputs. Fits stored in format 1 rounded them in decimal."""
        if fingerprint.startswith(_BINARY):
            return fingerprint == self.fingerprint
        return fingerprint == self._hash(lambda column: column.round_sig_figs(_FORMAT_1_FIGURES))

    def _hash(self, rounded: Callable[[pl.Series], pl.Series]) -> str:
        digest = hashlib.sha256()
        for name, frame in self.frames.items():
            if "brood_line" in frame.columns and not frame["brood_line"].count():
                frame = frame.drop("brood_line")  # so that fits stored before there were lines still match
            if not frame.is_empty():
                frame = frame.with_columns(rounded(c) for c in frame if c.dtype == pl.Float64).sort(frame.columns)
            digest.update(f"{name}\n{frame.write_csv()}".encode())
        return digest.hexdigest()


def _rounded_bits(column: pl.Series) -> pl.Series:
    mantissa, exponent = np.frexp(column.to_numpy())
    rounded = np.ldexp(np.round(np.ldexp(mantissa, _KEPT_BITS)), exponent - _KEPT_BITS)
    return pl.Series(column.name, rounded + 0.0, nan_to_null=True)


class InputReader:
    """Runs each query once for a source, however many stocks are fitted. Make a new one after a write."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._results: dict[tuple[Any, ...], tuple[dict[tuple[object, ...], pl.DataFrame], pl.DataFrame]] = {}
        rows = database.rows("select stock_id, kind, source_id from core.current_source")
        self._current = {(stock_id, kind): source_id for stock_id, kind, source_id in rows}
        self._in_use = {(stock_id, source_id) for stock_id, _, source_id in rows}

    def rows(self, wanted: Input, source_id: str, stock_id: str, options: Mapping[str, Any] = {}) -> pl.DataFrame:
        parameters = {name: options.get(name) for name in _PARAMETER.findall(wanted.query)} | {"source": source_id}
        key = (wanted.query, repr(parameters))
        if key not in self._results:
            frame = self._database.frame(wanted.query, **parameters).sort(pl.all())
            self._results[key] = frame.partition_by("stock_id", as_dict=True), frame.clear()
        by_stock, empty = self._results[key]
        return by_stock.get((stock_id,), empty)

    def has(self, wanted: Input, source_id: str, stock_id: str, options: Mapping[str, Any] = {}) -> bool:
        return not self.rows(wanted, source_id, stock_id, options).is_empty()

    def has_data(self, model: Model, source_id: str, stock_id: str, borrow: Mapping[str, str] = {}) -> bool:
        """Whether the source has the model's first input, without which there is nothing to fit."""
        name, first = next(iter(model.inputs.items()))
        return self.has(first, borrow.get(name, source_id), stock_id)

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
                if wanted.fallback_kind and name not in borrow:
                    current = self._current.get((stock_id, wanted.fallback_kind), source_id)
                    is_lent = (stock_id, source_id) in self._in_use and self.has(wanted, current, stock_id, chosen)
                    if is_lent or not self.has(wanted, source_id, stock_id, chosen):
                        lender = current
                parts.append(self.rows(wanted, lender, stock_id, chosen))
                if lender != source_id:
                    borrowed.append((stock_id, name, lender))
            frame = parts[0] if len(parts) == 1 else pl.concat(parts)
            if frame.height or not wanted.is_rare:
                frames[name] = frame
        return ModelInputs(frames, borrowed)
