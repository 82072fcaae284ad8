"""Broodbook: a DuckDB warehouse with an analytics layer for Pacific salmon stock assessment."""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from broodbook.aliases import MovedModules
from broodbook.errors import BroodbookError, FitError, InputError, WarehouseError

if TYPE_CHECKING:
    from broodbook.assessments.assessing import AssessReport
    from broodbook.assessments.build_summary import BuildReport
    from broodbook.assessments.details import FitDetails, GoalDetails
    from broodbook.assessments.diffing import DiffReport
    from broodbook.assessments.forecasts import ForecastDetails
    from broodbook.assessments.inseason.projection import InseasonReport
    from broodbook.library import Warehouse
    from broodbook.loaders.problems import Choice, Problem, ReadingError
    from broodbook.outputs.report.saving import ReportFile
    from broodbook.query.statements import Stream
    from broodbook.sources.loading import LoadReport

__version__ = "0.2.0"
__all__ = [
    "AssessReport",
    "BroodbookError",
    "BuildReport",
    "Choice",
    "DiffReport",
    "FitDetails",
    "FitError",
    "ForecastDetails",
    "GoalDetails",
    "InputError",
    "InseasonReport",
    "LoadReport",
    "Problem",
    "ReadingError",
    "ReportFile",
    "Stream",
    "Warehouse",
    "WarehouseError",
]

# Imported on first use, so that a sub-package does not import the whole warehouse back.
_HOMES = {
    "AssessReport": "assessments.assessing",
    "BuildReport": "assessments.build_summary",
    "Choice": "loaders.problems",
    "DiffReport": "assessments.diffing",
    "FitDetails": "assessments.details",
    "ForecastDetails": "assessments.forecasts",
    "GoalDetails": "assessments.details",
    "InseasonReport": "assessments.inseason.projection",
    "LoadReport": "sources.loading",
    "Problem": "loaders.problems",
    "ReadingError": "loaders.problems",
    "ReportFile": "outputs.report.saving",
    "Stream": "query.statements",
    "Warehouse": "library",
}

sys.meta_path.insert(0, MovedModules())


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(f"broodbook.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'broodbook' has no attribute {name!r}")
