"""Import the slow libraries ahead of the work that needs them."""

import importlib

_TO_FIT = ("great_expectations", "pandas", "broodbook.assessments.requests", "broodbook.assessments.assessing")
_TO_SHOW = ("broodbook.sources.previewing", "openpyxl", "matplotlib.backends.backend_svg")


def warm_up(to_fit: bool) -> None:
    for name in _TO_FIT if to_fit else _TO_SHOW:
        importlib.import_module(name)
    if to_fit:
        from broodbook.assessments.forms import model_forms

        model_forms()
    else:
        from broodbook.loaders.detect.layouts import layouts
        from broodbook.outputs.report import sections

        layouts()
        sections.discover()
