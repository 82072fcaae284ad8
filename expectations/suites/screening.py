"""Tell, without Great Expectations, that a suite has nothing to find. It takes seconds to import, and most rows pass.

The screen never makes a finding. Whatever it does not know, or cannot show to pass, is left to Great Expectations.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl


def plainly_pass(expectations: Sequence[Mapping[str, Any]], rows: pl.DataFrame) -> bool:
    try:
        return bool(expectations) and all(_passes(each["type"], each["kwargs"], rows) for each in expectations)
    except (KeyError, TypeError, pl.exceptions.PolarsError):
        return False


def _passes(kind: str, settings: Mapping[str, Any], rows: pl.DataFrame) -> bool:
    """A blank passes an expectation of one column, as it does in Great Expectations."""
    given = settings.keys() - {"column"}
    if kind == "expect_compound_columns_to_be_unique" and given == {"column_list"}:
        return not rows.select(settings["column_list"]).is_duplicated().any()
    values = rows[settings["column"]].drop_nulls()
    if kind == "expect_column_values_to_be_between" and given and given <= {"min_value", "max_value"}:
        low, high = settings.get("min_value", float("-inf")), settings.get("max_value", float("inf"))
        return values.dtype.is_numeric() and bool(values.cast(pl.Float64).is_between(low, high).all())
    if kind == "expect_column_values_to_be_in_set" and given == {"value_set"}:
        return set(values.unique()) <= set(settings["value_set"])
    if kind == "expect_column_values_to_match_regex" and given == {"regex"}:
        return bool(values.str.contains(settings["regex"]).all())
    return False
