"""A straight line through a yearly series, by ordinary least squares."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import fdtrc

from broodbook.errors import FitError

_FEWEST_YEARS = 3


@dataclass(frozen=True)
class Trend:
    """The F test has 1 and `years - 2` degrees of freedom. Both its figures are NaN for a constant series."""

    first_year: int
    last_year: int
    years: int
    slope: float
    standard_error: float
    first_fitted: float
    last_fitted: float
    f_statistic: float
    p_value: float


def fit_trend(years: ArrayLike, values: ArrayLike) -> Trend:
    """Regress values on year, unweighted. Years whose value is missing (NaN) are left out."""
    year, value = np.asarray(years, dtype=float), np.asarray(values, dtype=float)
    is_known = np.isfinite(year) & np.isfinite(value)
    year, value = year[is_known], value[is_known]
    if len(np.unique(year)) < len(year):
        raise FitError("A trend takes one value a year, and this series has more.")
    if len(year) < _FEWEST_YEARS:
        raise FitError(f"A trend needs at least {_FEWEST_YEARS} years with a value, and there are {len(year)}.")
    centred = year - year.mean()
    # Taking off one of the values first leaves a constant series exactly zero, with no rounding to test.
    change = value - value[0]
    slope = float(centred @ change / (centred @ centred))
    residuals = change - change.mean() - slope * centred
    degrees_of_freedom = len(year) - 2
    standard_error = math.sqrt(residuals @ residuals / degrees_of_freedom / (centred @ centred))
    without_error = math.inf if slope else math.nan
    f_statistic = (slope / standard_error) ** 2 if standard_error else without_error
    return Trend(
        first_year=int(year.min()),
        last_year=int(year.max()),
        years=len(year),
        slope=slope,
        standard_error=standard_error,
        first_fitted=float(value.mean() + slope * centred.min()),
        last_fitted=float(value.mean() + slope * centred.max()),
        f_statistic=f_statistic,
        p_value=float(fdtrc(1, degrees_of_freedom, f_statistic)),
    )
