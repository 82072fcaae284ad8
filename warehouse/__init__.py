"""Broodbook: a DuckDB warehouse with an analytics layer for Pacific salmon stock assessment."""

from typing import TYPE_CHECKING, Any

from broodbook.errors import BroodbookError, FitError, InputError, WarehouseError

if TYPE_CHECKING:
    from broodbook.library import Warehouse

__version__ = "0.1.0"
__all__ = ["BroodbookError", "FitError", "InputError", "Warehouse", "WarehouseError"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that a sub-package does not import the whole warehouse back.
    if name == "Warehouse":
        from broodbook.library import Warehouse

        return Warehouse
    raise AttributeError(f"module 'broodbook' has no attribute {name!r}")
