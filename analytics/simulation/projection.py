"""Run the stock forward. Every rule faces the same parameters, recruitment errors, ages, forecasts and catch errors."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from broodbook.analytics.population.curves import recruits
from broodbook.analytics.simulation.rules import Rule
from broodbook.analytics.statistics.arrays import Array


@dataclass(frozen=True)
class Stock:
    """The parameters have one value for each future. Time is in steps: years, or generations for one line of pinks.

    `maturities` has a row for each brood to copy from, with the share that returns after 1, 2, ... steps.
    `spawners` and `returned` are of the broods before the first step, oldest first; `returned` is NaN where not yet
    known. `errors` has a row for each of the `lag` broods before those. A brood's error follows that of `lag` steps
    earlier.
    The `decline` is that of the broods which are yet to be spawned.
    """

    curve: str
    ln_alpha: Array
    beta: Array
    sigma: Array
    phi: Array
    maturities: Array
    spawners: Array
    returned: Array
    errors: Array
    lag: int = 1
    decline: float = 0


@dataclass(frozen=True)
class Management:
    forecast_error: float
    catch_error: float
    highest_rate: float
    need: float


@dataclass(frozen=True)
class Season:
    """One step. Each array has a row for each rule, and a column for each future."""

    harvest: Array
    escapement: Array
    is_closed: NDArray[np.bool_]
    is_short: NDArray[np.bool_]


def project(
    stock: Stock, rules: Sequence[Rule], management: Management, steps: int, generator: np.random.Generator
) -> Iterator[Season]:
    futures, oldest = len(stock.ln_alpha), stock.maturities.shape[1]
    coming = np.zeros((oldest, len(rules), futures))  # the runs of the next steps, so far as they are spawned
    errors = list(stock.errors)

    def spawn(spawners: Array, decline: float, known: float = np.nan) -> None:
        error = stock.phi * errors[-stock.lag] + stock.sigma * generator.standard_normal(futures)
        shares = stock.maturities[generator.integers(len(stock.maturities), size=futures)].T
        brood = recruits(stock.curve, stock.ln_alpha + np.log1p(-decline) + error, stock.beta, spawners)
        if not np.isnan(known):
            if known > 0 and spawners.min() > 0:
                error = error + np.log(known / brood[0])
            brood = np.full_like(brood, known)
        errors.append(error)
        coming[:-1], coming[-1] = coming[1:], 0
        coming[:] += shares[:, None, :] * brood

    for spawners, known in zip(stock.spawners, stock.returned, strict=True):
        spawn(np.full((len(rules), futures), spawners), 0, known)
    catch_sd = np.sqrt(np.log1p(management.catch_error**2))
    for _ in range(steps):
        run = coming[0].copy()
        forecast = run * np.exp(management.forecast_error * generator.standard_normal(futures))
        planned = np.array([rule.plan(forecast[at], run[at]) for at, rule in enumerate(rules)])
        caught = planned * np.exp(catch_sd * generator.standard_normal(futures) - catch_sd**2 / 2)
        most = management.highest_rate * run
        harvest = np.minimum(caught, most)
        yield Season(harvest, run - harvest, planned <= management.need, np.minimum(planned, most) < management.need)
        spawn(run - harvest, stock.decline)
