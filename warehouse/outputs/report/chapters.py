"""Run the sections for a stock, and draw what they give. Whatever fails becomes a visible error."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice

from broodbook.outputs.report import sections, tables
from broodbook.outputs.report.data import ReportData, StockData
from broodbook.outputs.report.drawing import inline_svg
from broodbook.outputs.report.panel import HALF, Panel
from broodbook.outputs.report.state import State, read_state
from broodbook.sql.database import Database

_PARTS = {1: "Abundance", 2: "Run reconstruction", 3: "Production", 4: "Forecast", 9: "Record"}
_RECORD = 9

Picture = Callable[[Panel], str | bytes]


@dataclass(frozen=True)
class Drawn:
    """A panel as it is shown: its `picture`, its `rows`, or the `error` that took their place."""

    panel: Panel
    picture: str | bytes = ""
    rows: list[list[tables.Cell]] = field(default_factory=list)
    error: str = ""

    @property
    def is_wide(self) -> bool:
        return self.panel.size[0] > HALF[0] * 1.3 if self.picture else self.panel.table is not None


@dataclass(frozen=True)
class Chapter:
    stock: StockData
    state: State
    parts: dict[str, list[Drawn]]


def chapter(stock: StockData, is_brief: bool) -> Chapter:
    """A brief chapter has the stock's first figure and its findings."""
    return Chapter(stock, read_state(stock), _parts(stock, is_brief))


def read_panels(database: Database, stock_id: str, only: str | None) -> dict[str, list[Drawn]]:
    """A stock's panels, or `only` those of one section. They no longer need the database."""
    return {
        part: [replace(item, panel=replace(item.panel, draw=None)) for item in items]
        for stock in ReportData(database, None, stock_id).stocks()
        for part, items in _parts(stock, False, only).items()
    }


def _parts(stock: StockData, is_brief: bool, only: str | None = None) -> dict[str, list[Drawn]]:
    parts: dict[str, list[Drawn]] = {}
    for module in sections.discover():
        name, part = module.__name__.rpartition(".")[2], module.ORDER // 100
        if only not in (None, name):
            continue
        panels = draw_all(name, partial(sections.panels, module, stock))
        if is_brief and name != "findings":
            if parts or part == _RECORD:
                continue
            panels = islice(panels, 1)
        for drawn in panels:
            parts.setdefault(_PARTS.get(part, "Other analyses"), []).append(drawn)
    return parts


def draw_all(name: str, section: Callable[[], Iterable[Panel]], picture: Picture = inline_svg) -> Iterator[Drawn]:
    try:
        for panel in section():
            yield _draw(panel, picture)
    except Exception as error:
        yield _failed(Panel(name.replace("_", "-") + "-failed", name.replace("_", " ").capitalize()), error)


def _draw(panel: Panel, picture: Picture) -> Drawn:
    try:
        return Drawn(panel, picture(panel)) if panel.draw else Drawn(panel, rows=tables.cells(panel))
    except Exception as error:
        return _failed(panel, error)


def _failed(panel: Panel, error: Exception) -> Drawn:
    if os.environ.get("BROODBOOK_DEBUG"):
        raise error
    return Drawn(panel, error=f"{type(error).__name__}: {error}")
