"""Correction and acknowledgement records, and how corrections change observations."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import msgspec
import polars as pl

from broodbook.common.records import Record, read_record
from broodbook.errors import InputError
from broodbook.loaders.names import Names
from broodbook.loaders.observations import KEY, describe_key, resolve
from broodbook.loaders.recipes.rules import Facts


class Correction(Record, frozen=True, kw_only=True):
    """`cell` must pick out one value, or one in each of `years`. `expected` is what it holds now; leave it out
    for a blank."""

    cell: Facts
    years: tuple[int, ...] = ()
    expected: float | None = None
    value: float | None = None
    exclude: bool = False
    reason: str

    def __post_init__(self) -> None:
        if self.exclude == (self.value is not None):
            raise ValueError("Give either a value or exclude = true")
        if self.value is not None and not math.isfinite(self.value):
            raise ValueError("The value must be a finite number")
        if not self.reason.strip():
            raise ValueError("Give a reason")
        if self.years and self.cell.year is not None:
            raise ValueError("Give either years or the cell's year")

    def each_cell(self) -> list["Correction"]:
        """The record as one record a cell."""
        cells = [msgspec.structs.replace(self.cell, year=year) for year in self.years] or [self.cell]
        return [msgspec.structs.replace(self, cell=cell, years=()) for cell in cells]


class Acknowledgement(Record, frozen=True, kw_only=True):
    """Accepts the findings of one check, or only those of a stock, a site or some years."""

    check: str
    stock: str | None = None
    site: str | None = None
    years: tuple[int, ...] = ()
    reason: str

    def __post_init__(self) -> None:
        if not self.reason.strip():
            raise ValueError("Give a reason")


class Records(Record, frozen=True, kw_only=True):
    correction: tuple[Correction, ...] = ()
    acknowledgement: tuple[Acknowledgement, ...] = ()


def record_for(cell: Mapping[str, Any], value: float | None, reason: str) -> Correction:
    """The record that gives a row of observations this value, or with None excludes it."""
    facts = Facts(**{name.removesuffix("_id"): cell[name] for name in KEY})
    return Correction(cell=facts, expected=cell["value"], value=value, exclude=value is None, reason=reason)


def read_records(path: Path | None) -> Records:
    return Records() if path is None else read_record(path, Records)


def apply_corrections(
    observations: pl.DataFrame, corrections: Sequence[Correction], names: Names, first_id: int
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The corrected observations, and a row for each cell. A record that does not match stops the load."""
    applied = []
    singles = [(place, single) for place, record in enumerate(corrections, 1) for single in record.each_cell()]
    for number, (place, correction) in enumerate(singles):
        is_target, target = _find_target(observations, correction, names, f"Correction {place}")
        observations = observations.with_columns(
            value=pl.when(is_target).then(pl.lit(correction.value, pl.Float64)).otherwise("value"),
            correction_id=pl.when(is_target).then(pl.lit(first_id + number, pl.Int32)).otherwise("correction_id"),
        )
        applied.append(
            {
                "correction_id": first_id + number,
                "target": target,
                "expected_value": correction.expected,
                "corrected_value": correction.value,
                "is_exclusion": correction.exclude,
                "reason": correction.reason,
            }
        )
    return observations, pl.DataFrame(applied, infer_schema_length=None)


def _find_target(observations: pl.DataFrame, correction: Correction, names: Names, place: str) -> tuple[pl.Expr, str]:
    try:
        key = resolve({"statistic": "value"} | correction.cell.known(), names)
    except ValueError as error:
        raise InputError(f"{place}: {error}") from error
    is_target = pl.all_horizontal(pl.col(name).eq_missing(value) for name, value in key.items())
    found = observations.filter(is_target)
    if found.height > 1:  # a whole stock's figure has no site, and so can only be named by leaving the site out
        is_exact = is_target & pl.all_horizontal(pl.col(name).is_null() for name in KEY if name not in key)
        if "stock_id" in key and (exact := observations.filter(is_exact)).height == 1:
            is_target, found = is_exact, exact
    if found.height != 1:
        advice = (
            "Name more of its key, such as the stock or method." if found.height else "Check its key, or remove it."
        )
        raise InputError(f"{place} ({describe_key(key)}) matches {found.height} cells, not one. {advice}")
    cell = found.row(0, named=True)
    held, expected = cell["value"], correction.expected
    if not (held is expected or (held is not None and expected is not None and math.isclose(held, expected))):
        shown = ["a blank" if value is None else f"{value:,.10g}" for value in (expected, held)]
        raise InputError(
            f"{place} ({describe_key(cell)}) expects {shown[0]}, but the cell holds {shown[1]}. "
            + (
                f"If that is the cell that you mean, write expected = {held!r}."
                if held is not None and expected is not None and abs(held - expected) < 1
                else "The data have changed since it was written: update the record, or remove it."
            )
        )
    return is_target, describe_key(cell)
