"""Modules that have moved since a release, and can still be imported from where they were."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    # The classes that `Warehouse` returns.
    "build_summary": "assessments.build_summary",
    "diffing": "assessments.diffing",
    "forecasting": "assessments.forecasts",
    "loading": "sources.loading",
    "querying": "query.statements",
    "report": "outputs.report",
    "report.saving": "outputs.report.saving",
    # What a model of one's own is written with, and the mathematics that a notebook may call.
    "analytics.model": "analytics.engine.model",
    "analytics.age_composition": "analytics.ages.composition",
    "analytics.harvest_risk": "analytics.forecasting.harvest_risk",
    "analytics.prior_year": "analytics.forecasting.prior_year",
    "analytics.reference_points": "analytics.population.reference_points",
    "analytics.regression": "analytics.statistics.regression",
    "analytics.trend": "analytics.statistics.trend",
    "analytics.yield_profiles": "analytics.population.yield_profiles",
}


class MovedModules:
    """An import hook. It comes before Python's own, which would load a moved package's files a second time."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        return ModuleSpec(name, self) if package == "broodbook" and old in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(f"broodbook.{MOVED[module.__name__.partition('.')[2]]}")
