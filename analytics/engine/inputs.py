"""Pull a model's input frames, and fingerprint them so that a change can be seen."""

import hashlib
import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from broodbook.analytics.engine.model import Input, Model
from broodbook.sql.database import Database
from broodbook.sql.side_by_side import side_by_side

# Parallel sums differ in their last bits from run to run; that is not a change of input. The rounding is binary, since
# a sum of decimals often falls exactly between two rounded decimals, and would then go either way.
_KEPT_BITS = 26
_BINARY = "b:"
_FORMAT_1_FIGURES = 10
_PARAMETER = re.compile(r"\$([a-z_]+)")

_ByStock = tuple[dict[tuple[object, ...], pl.DataFrame], pl.DataFrame]  # and the frame of a stock that has no rows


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


def _bound(wanted: Input, source_id: str, options: Mapping[str, Any]) -> tuple[tuple[str, str], dict[str, Any]]:
    """The key that the query's result is kept under, and its parameters."""
    parameters = {name: options.get(name) for name in _PARAMETER.findall(wanted.query)} | {"source": source_id}
    return (wanted.query, repr(parameters)), parameters


def _by_stock(frame: pl.DataFrame) -> _ByStock:
    return frame.sort(pl.all()).partition_by("stock_id", as_dict=True), frame.clear()


class InputReader:
    """Runs each query once for a source, however many stocks are fitted. Make a new one after a write."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._results: dict[tuple[str, str], _ByStock] = {}
        rows = database.rows("select stock_id, kind, source_id from core.current_source")
        self._current = {(stock_id, kind): source_id for stock_id, kind, source_id in rows}
        self._in_use = {(stock_id, source_id) for stock_id, _, source_id in rows}

    def rows(self, wanted: Input, source_id: str, stock_id: str, options: Mapping[str, Any] = {}) -> pl.DataFrame:
        key, parameters = _bound(wanted, source_id, options)
        if key not in self._results:
            self._results[key] = _by_stock(self._database.frame(wanted.query, **parameters))
        by_stock, empty = self._results[key]
        return by_stock.get((stock_id,), empty)

    def read_ahead(self, requests: Iterable[tuple[Input, str]], options: Mapping[str, Any] = {}) -> None:
        """Read some inputs, each from its source, side by side. `rows` then has them at hand."""
        bound = (_bound(wanted, source_id, options) for wanted, source_id in requests)
        unread = {key: parameters for key, parameters in bound if key not in self._results}
        self._results |= side_by_side(
            self._database, unread, lambda own, key: _by_stock(own.frame(key[0], **unread[key]))
        )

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
        inputs = {
            name: wanted for name, wanted in model.inputs.items() if not wanted.option or chosen.get(wanted.option)
        }
        self.read_ahead([(wanted, borrow.get(name, source_id)) for name, wanted in inputs.items()], chosen)
        for name, wanted in inputs.items():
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
