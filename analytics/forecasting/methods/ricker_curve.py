"""Each age from its brood's spawners, by a Ricker curve."""

import numpy as np

from broodbook.analytics.forecasting.candidates import Candidates, Method
from broodbook.analytics.forecasting.distributions import LogT
from broodbook.analytics.forecasting.earlier_seasons import EarlierSeasons
from broodbook.analytics.forecasting.methods._sums import add_sum_of_ages
from broodbook.analytics.forecasting.records import ForecastSettings
from broodbook.analytics.forecasting.series import from_errors, lagged, log_offset

_FEWEST_BROODS = 8


def ricker(known: EarlierSeasons) -> list[LogT | str]:
    """For each age: the median Ricker recruits of its brood, times the median share that returns at that age."""
    rows, columns = known.by_age.shape
    broods = np.full((rows, columns), np.nan)
    for column, age in enumerate(known.total_ages):
        if age and age < rows:
            broods[:-age, column] = known.by_age[age:, column]
    recruits = known.sum_broods(broods)
    is_used = (recruits > 0) & (known.spawners > 0)
    if is_used.sum() < _FEWEST_BROODS:
        return [f"fewer than {_FEWEST_BROODS} complete broods with spawners"] * columns
    spawners = known.spawners[is_used]
    productivity = np.log(recruits[is_used] / spawners)
    centred = spawners - spawners.mean()
    # A negative beta would let recruits grow exponentially with spawners.
    beta = max(-(centred @ productivity) / (centred @ centred), 0) if np.ptp(spawners) else 0
    expected = known.spawners * np.exp(productivity.mean() - beta * (known.spawners - spawners.mean()))
    curve = f"{'Ricker curve' if beta else 'constant recruits per spawner'} from {len(spawners)} broods"

    def at_age(column: int, age: int | None) -> LogT | str:
        shares = broods[is_used, column] / recruits[is_used]
        shares = shares[np.isfinite(shares)]
        if not age or not len(shares):
            return "not seen in a complete brood"
        fish, maturity = known.by_age[:, column], float(np.median(shares))
        predicted = lagged(np.where(known.spawners > 0, expected, np.nan), age) * maturity
        if np.isnan(predicted[-1]):
            return f"no spawners in {known.season - age}"
        offset = log_offset(fish)
        logs = np.log(np.maximum(predicted + offset, np.finfo(float).tiny))
        basis = f"{curve}, {maturity:.1%} at this age"
        return from_errors(logs[-1], np.log(fish + offset) - logs[:-1], 3, basis, offset)

    return [at_age(column, age) for column, age in enumerate(known.total_ages)]


def _add(found: Candidates, known: EarlierSeasons, settings: ForecastSettings) -> None:
    add_sum_of_ages(found, "ricker", ricker(known), known, settings)


METHOD = Method("ricker", order=20, add=_add)
