"""Broodbook: a DuckDB warehouse with an analytics layer for Pacific salmon stock assessment."""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from broodbook.aliases import MovedModules
from broodbook.errors import BroodbookError, FitError, InputError, OutdatedError, WarehouseError

if TYPE_CHECKING:
    from broodbook.assessments.assessing import AssessReport
    from broodbook.assessments.build_summary import BuildReport
    from broodbook.assessments.details import FitDetails, GoalDetails
    from broodbook.assessments.diffing import DiffReport
    from broodbook.assessments.forecasts import ForecastDetails
    from broodbook.assessments.forms import ModelForm, OptionForm
    from broodbook.assessments.inseason.projection import InseasonReport
    from broodbook.assessments.overview import Overview
    from broodbook.assessments.trials import Choices, Trial
    from broodbook.assessments.what_if import WhatIf
    from broodbook.library import Warehouse
    from broodbook.loaders.problems import Choice, Problem, ReadingError
    from broodbook.outputs.report.chapters import Drawn
    from broodbook.outputs.report.saving import ReportFile
    from broodbook.qa.review import Cell, Review
    from broodbook.query.confined import Answer
    from broodbook.query.statements import Stream
    from broodbook.sources.editing import ColumnChange, HowToRead, TableChange
    from broodbook.sources.loading import LoadReport
    from broodbook.sources.previewing import Preview
    from broodbook.sources.sheets import SheetView

__version__ = "0.2.0"
__all__ = [
    "Answer",
    "AssessReport",
    "BroodbookError",
    "BuildReport",
    "Cell",
    "Choice",
    "Choices",
    "ColumnChange",
    "DiffReport",
    "Drawn",
    "FitDetails",
    "FitError",
    "ForecastDetails",
    "GoalDetails",
    "HowToRead",
    "InputError",
    "InseasonReport",
    "LoadReport",
    "ModelForm",
    "OptionForm",
    "OutdatedError",
    "Overview",
    "Preview",
    "Problem",
    "ReadingError",
    "ReportFile",
    "Review",
    "SheetView",
    "Stream",
    "TableChange",
    "Trial",
    "Warehouse",
    "WarehouseError",
    "WhatIf",
]

# Imported on first use, so that a sub-package does not import the whole warehouse back.
_HOMES = {
    "Answer": "query.confined",
    "AssessReport": "assessments.assessing",
    "BuildReport": "assessments.build_summary",
    "Cell": "qa.review",
    "Choice": "loaders.problems",
    "Choices": "assessments.trials",
    "ColumnChange": "sources.editing",
    "DiffReport": "assessments.diffing",
    "Drawn": "outputs.report.chapters",
    "FitDetails": "assessments.details",
    "ForecastDetails": "assessments.forecasts",
    "GoalDetails": "assessments.details",
    "HowToRead": "sources.editing",
    "InseasonReport": "assessments.inseason.projection",
    "LoadReport": "sources.loading",
    "ModelForm": "assessments.forms",
    "OptionForm": "assessments.forms",
    "Overview": "assessments.overview",
    "Preview": "sources.previewing",
    "Problem": "loaders.problems",
    "ReadingError": "loaders.problems",
    "ReportFile": "outputs.report.saving",
    "Review": "qa.review",
    "SheetView": "sources.sheets",
    "Stream": "query.statements",
    "TableChange": "sources.editing",
    "Trial": "assessments.trials",
    "Warehouse": "library",
    "WhatIf": "assessments.what_if",
}

sys.meta_path.insert(0, MovedModules())


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(f"broodbook.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'broodbook' has no attribute {name!r}")
