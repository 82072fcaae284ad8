"""A fit's stored options, which remember those that the memo has put into words."""

import json
from collections.abc import Iterator
from typing import Any

import msgspec

from broodbook.analytics.engine.model import find_model, model_names
from broodbook.outputs.report.data import StockData


class Settings:
    """An option that a fit is too old to have stored reads as None."""

    def __init__(self, stock: StockData, purpose: str) -> None:
        self.model = stock.model(purpose) or ""
        self._options = stock.options(purpose)
        self._told: set[str] = set()

    def __getitem__(self, name: str) -> Any:
        self._told.add(name)
        return self._options.get(name)

    def rest(self) -> str:
        """A sentence with every option that is neither told nor at its default, so that no choice goes unsaid."""
        is_known = self.model in model_names()
        defaults = json.loads(msgspec.json.encode(find_model(self.model).options())) if is_known else {}
        untold = {name: value for name, value in self._options.items() if name not in self._told}
        changes = "; ".join(_changes(untold, defaults))
        return f"Other settings that differ from the defaults: {changes}." if changes else ""


def _changes(options: dict[str, Any], defaults: dict[str, Any]) -> Iterator[str]:
    for name, value in options.items():
        default = defaults.get(name)
        if value == default:
            continue
        if isinstance(value, dict) and default:
            yield from (f"{name}: {change}" for change in _changes(value, default))
        else:
            yield f"{name} = {plain(value)}"


def plain(value: Any) -> str:
    if isinstance(value, dict):
        told = {name: part for name, part in value.items() if part not in (None, []) and part is not False}
        return ", ".join(f"{name} ({plain(part)})" for name, part in told.items())
    if isinstance(value, list):
        return ", ".join(map(plain, value))
    return (
        f"{value:,.10g}" if isinstance(value, float) else str(value).lower() if isinstance(value, bool) else str(value)
    )
