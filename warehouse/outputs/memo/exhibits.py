"""Which of the report's panels a memo shows, in what order and under which numbers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import partial
from types import ModuleType

from broodbook.common.brood_lines import LINES
from broodbook.outputs.report import editions, sections
from broodbook.outputs.report.chapters import Drawn, draw_all
from broodbook.outputs.report.data import StockData
from broodbook.outputs.report.drawing import image
from broodbook.outputs.report.panel import HALF, Panel
from broodbook.outputs.report.sections.runs_by_year import yearly

# A reference in a sentence stands between these marks, so that it can become a link that Word renumbers.
OPEN, CLOSE = "\ue000", "\ue001"

# Each section's file, and the ids of the panels that are taken from it.
_OUTLINE = {
    "abundance": ("*",),
    "runs_by_year": ("*",),
    "harvest": ("*",),
    "passage": ("*",),
    "projects": ("counts-by-year*",),
    "ages": ("age-*",),
    "age_sex_length": ("*",),
    "brood_table": ("*",),
    "spawner_recruit": ("*",),
    "yields": ("*",),
    "goal_risk": ("*",),
    "simulation": ("*",),
    "status": ("*",),
    "forecasts": ("*",),
    "harvest_risk": ("*",),
    "inseason": ("*",),
}
_LEFT_OUT = ("age-sex-length-strata-*",)
_MOST_REVISED_VALUES = 15
# Drawn a little wider than the page, so that a legend fits in one row and its letters stay readable.
_FIGURE_INCHES = 7.4


@dataclass(frozen=True)
class Exhibit:
    """A numbered table or figure."""

    kind: str
    number: int
    drawn: Drawn

    @property
    def label(self) -> str:
        return f"{self.kind} {self.number}"

    @property
    def panel(self) -> Panel:
        return self.drawn.panel


@dataclass(frozen=True)
class Exhibits:
    tables: list[Exhibit]
    figures: list[Exhibit]

    def cite(self, *patterns: str, line: str | None = None) -> str:
        """Such as " (Table 1, Figure 2)", or nothing where the memo has no panel with these ids."""
        others = tuple(f"-{other}" for other in LINES if line and other != line)
        found = [
            f"{OPEN}{each.label}{CLOSE}"
            for each in (*self.tables, *self.figures)
            if _matches(each.panel.id, [f"{pattern}*" for pattern in patterns]) and not each.panel.id.endswith(others)
        ]
        return f" ({', '.join(found)})" if found else ""


def gather(stock: StockData, revisions: Sequence[editions.Revision], has_figures: bool) -> Exhibits:
    picture = partial(image, kind="png")
    drawn: list[Drawn] = []
    for module in sections.discover():
        if (name := module.__name__.rpartition(".")[2]) in _OUTLINE:
            drawn += draw_all(name, partial(_chosen, module, _OUTLINE[name], stock, has_figures), picture)
    for revision in revisions:
        drawn += draw_all("editions", partial(editions.changed_totals, stock.report, revision))
        drawn += draw_all("editions", partial(editions.changed_values, revision, _MOST_REVISED_VALUES))
    tables, figures = ([each for each in drawn if bool(each.panel.draw) == is_figure] for is_figure in (False, True))
    return Exhibits(
        [Exhibit("Table", number, each) for number, each in enumerate(tables, 1)],
        [Exhibit("Figure", number, each) for number, each in enumerate(figures, 1)],
    )


def _chosen(module: ModuleType, patterns: Sequence[str], stock: StockData, has_figures: bool) -> Iterable[Panel]:
    for panel in sections.panels(module, stock):
        if not _matches(panel.id, patterns) or _matches(panel.id, _LEFT_OUT):
            continue
        # Counts by project stand in only for a stock that has no better table of its fish.
        if panel.id.startswith("counts-by-year") and (yearly(stock) or stock.view("passage_estimate").height):
            continue
        if panel.draw is None:
            yield panel
        elif has_figures:
            yield replace(panel, size=(_FIGURE_INCHES, max(panel.size[1], HALF[1])))


def _matches(panel_id: str, patterns: Iterable[str]) -> bool:
    return any(fnmatchcase(panel_id, pattern) for pattern in patterns)
