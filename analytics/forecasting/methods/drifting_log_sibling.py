"""Sibling regressions of logs, whose coefficients drift."""

from functools import partial

from broodbook.analytics.forecasting.candidates import Method
from broodbook.analytics.forecasting.methods._drifting_ages import drifting_ages

METHOD = Method("drifting_log_sibling", order=61, path=partial(drifting_ages, on_logs=True))
