"""A file for each method of forecasting, with a `METHOD`. A file whose name starts with an underscore holds helpers."""

from broodbook.analytics.forecasting.methods.average import recent_average
from broodbook.analytics.forecasting.methods.ricker_curve import ricker
from broodbook.analytics.forecasting.methods.sibling_regression import sibling
from broodbook.analytics.forecasting.methods.smoothing import exponential_smoothing

__all__ = ["exponential_smoothing", "recent_average", "ricker", "sibling"]
