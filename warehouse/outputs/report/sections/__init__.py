"""One file for each topic of a stock's chapter.

A file has `section(stock: StockData) -> Iterable[Panel]`, which gives nothing when the stock lacks the data, and
`ORDER`, its place: 100 to 199 is abundance, 200s the run reconstruction, 300s production, 400s the forecast, and
900s the record. A file whose name starts with an underscore holds helpers. A section is run for each of a stock's
odd and even lines, unless it sets `IS_OF_WHOLE_STOCK`. `ORIGIN` is the `origin` of its tables.
"""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Iterator
from dataclasses import replace
from types import ModuleType

from broodbook.common.brood_lines import in_line
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.panel import Panel


def discover() -> list[ModuleType]:
    names = [module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")]
    modules = [importlib.import_module(f"{__name__}.{name}") for name in names]
    return sorted(modules, key=lambda module: module.ORDER)


def panels(module: ModuleType, stock: StockData) -> Iterator[Panel]:
    """Where a stock has two lines, each panel says which it shows."""
    lines = [stock] if getattr(module, "IS_OF_WHOLE_STOCK", False) else stock.lines()
    for line in lines:
        for panel in module.section(line):
            panel_id = f"{panel.id}-{line.brood_line}" if len(lines) > 1 else panel.id
            origin = panel.origin or getattr(module, "ORIGIN", None)
            yield replace(panel, id=panel_id, title=panel.title + in_line(line.brood_line), origin=origin)
