"""Sibling regressions of square roots, whose coefficients drift."""

from functools import partial

from broodbook.analytics.forecasting.candidates import Method
from broodbook.analytics.forecasting.methods._drifting_ages import drifting_ages

METHOD = Method("drifting_sibling", order=60, path=partial(drifting_ages, on_logs=False))
