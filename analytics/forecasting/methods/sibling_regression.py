"""The sibling regression with fixed coefficients."""

import numpy as np

from broodbook.analytics.forecasting.candidates import Candidates, Method
from broodbook.analytics.forecasting.distributions import LogT
from broodbook.analytics.forecasting.earlier_seasons import EarlierSeasons
from broodbook.analytics.forecasting.methods._sums import add_sum_of_ages
from broodbook.analytics.forecasting.records import ForecastSettings
from broodbook.analytics.forecasting.series import lagged

_FEWEST_PAIRS = 5


def sibling(known: EarlierSeasons, column: int, settings: ForecastSettings) -> LogT | str:
    """ln(fish) on ln(the younger sibling a year before), with the regression's exact prediction distribution."""
    younger_column = known.younger_sibling(column)
    if younger_column is None:
        return "no younger sibling"
    name = known.age_classes[younger_column]
    offset = int(settings.sibling_zeros == "add-one")
    older = known.by_age[:, column] + offset
    siblings = lagged(known.by_age[:, younger_column], 1) + offset
    younger, latest = siblings[:-1], siblings[-1]
    if not latest > 0:
        return f"age {name} was {'zero' if latest == 0 else 'missing'} in {known.season - 1}"
    is_pair = (younger > 0) & (older > 0)
    pairs = int(is_pair.sum())
    if pairs < _FEWEST_PAIRS:
        return f"fewer than {_FEWEST_PAIRS} broods with fish at both this age and {name}"
    x, y = np.log(younger[is_pair]), np.log(older[is_pair])
    if np.ptp(x) == 0:
        return f"age {name} never varies"
    centred, distance = x - x.mean(), np.log(latest) - x.mean()
    slope = centred @ y / (centred @ centred)
    errors = np.full(len(older), np.nan)
    errors[is_pair] = y - y.mean() - slope * centred
    variance = np.nansum(errors**2) / (pairs - 2) * (1 + 1 / pairs + distance**2 / (centred @ centred))
    zeros = int(((younger > 0) & (older == 0)).sum())
    basis = f"regression on age {name}, {pairs} broods"
    return LogT(
        y.mean() + slope * distance, np.sqrt(variance), pairs - 2, errors, basis, offset, zeros / (zeros + pairs)
    )


def _add(found: Candidates, known: EarlierSeasons, settings: ForecastSettings) -> None:
    attempts = [sibling(known, column, settings) for column in range(len(known.age_classes))]
    add_sum_of_ages(found, "sibling", attempts, known, settings)


METHOD = Method("sibling", order=10, add=_add)
