"""Counting findings by how severe they are."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl


def count_open(findings: pl.DataFrame, severity: str) -> int:
    return findings.filter(severity=severity, is_acknowledged=False).height
