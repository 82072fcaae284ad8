"""One file for each topic of a stock's chapter.

A file has `section(stock: StockData) -> Iterable[Panel]`, which gives nothing when the stock lacks the data, and
`ORDER`, its place: 100 to 199 is abundance, 200s the run reconstruction, 300s production, 400s the forecast, and
900s the record. A file whose name starts with an underscore holds helpers.
"""

from __future__ import annotations

import importlib
import pkgutil
from types import ModuleType


def discover() -> list[ModuleType]:
    names = [module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")]
    modules = [importlib.import_module(f"{__name__}.{name}") for name in names]
    return sorted(modules, key=lambda module: module.ORDER)
