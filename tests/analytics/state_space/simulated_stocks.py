"""Stocks simulated from known parameters, as the frames that the state-space model pulls."""

from dataclasses import dataclass

import numpy as np
import polars as pl

FIRST_YEAR = 1981
AGES = (3, 4, 5)
MATURITY = np.array([0.2, 0.5, 0.3])
LN_ALPHA, PHI, SIGMA = 1.5, 0.3, 0.3
_BURN_IN = 20
_COLUMNS = {
    "abundance": ["stock_id", "quantity", "year", "site_id", "method", "fish", "cv"],
    "harvests": ["stock_id", "quantity", "year", "fish", "cv"],
    "shared_harvest": ["stock_id", "group_id", "year", "fish", "cv", "stocks"],
    "tags": ["stock_id", "site_id", "year", "tags"],
    "ages": [
        *("stock_id", "year", "sample", "sample_type", "total_age"),
        *("is_plus_group", "value", "is_count", "sample_size"),
    ],
    "small_fish": ["stock_id", "group_id", "year", "total_age", "small", "measured"],
}


@dataclass(frozen=True)
class Truth:
    """Arrays are by year, and `run_at_age` by year and age."""

    beta: float
    run_at_age: np.ndarray
    inriver_run: np.ndarray
    escapement: np.ndarray

    @property
    def total_run(self):
        return self.run_at_age.sum(axis=1)

    @property
    def harvest(self):
        return self.inriver_run - self.escapement


def _live(rng, beta, maturity, shared_rate, own_rate, ln_alpha=LN_ALPHA, phi=PHI):
    years = len(own_rate)
    ln_alpha = np.broadcast_to(ln_alpha, years)
    run = np.zeros((years + AGES[-1], len(AGES)))
    for position, age in enumerate(AGES):
        run[:age, position] = MATURITY[position] * LN_ALPHA / beta
    inriver, spawners, residual = np.zeros(years), np.zeros(years), 0.0
    for year in range(years):
        inriver[year] = run[year].sum() * (1 - shared_rate[year])
        spawners[year] = inriver[year] * (1 - own_rate[year])
        residual = phi * residual + rng.normal(0, SIGMA)
        recruits = spawners[year] * np.exp(ln_alpha[year] - beta * spawners[year] + residual)
        for position, age in enumerate(AGES):
            run[year + age, position] = recruits * maturity[year, position]
    return Truth(beta, run[_BURN_IN:years], inriver[_BURN_IN:], spawners[_BURN_IN:])


def _measure(rng, fish, cv):
    return float(fish * rng.lognormal(0, np.sqrt(np.log1p(cv**2)))), cv


def _age_sample(rng, stock_id, year, sample_type, run_at_age, size):
    counts = rng.multinomial(size, run_at_age / run_at_age.sum())
    return [
        (stock_id, year, f"{sample_type} sample", sample_type, age, False, float(count), True, float(size))
        for age, count in zip(AGES, counts, strict=True)
    ]


def _frames(rows):
    frames = {
        name: pl.DataFrame(rows[name], schema=columns, orient="row", infer_schema_length=None)
        for name, columns in _COLUMNS.items()
        if rows[name]
    }
    return frames | {"abundance": frames["abundance"].with_columns(is_survey=pl.col("method").eq_missing("aerial"))}


def simulate_stock(seed, years=40, missing=()):
    """The stock `creek`, with escapement, harvest and ages. The `missing` years have only their harvest."""
    rng, span = np.random.default_rng(seed), years + _BURN_IN
    truth = _live(rng, 1e-4, rng.dirichlet(60 * MATURITY, span), np.zeros(span), rng.uniform(0.1, 0.8, span))
    rows = {name: [] for name in _COLUMNS}
    for at, year in enumerate(range(FIRST_YEAR, FIRST_YEAR + years)):
        rows["harvests"].append(("creek", "harvest", year, *_measure(rng, truth.harvest[at], 0.1)))
        if year not in missing:
            estimate = _measure(rng, truth.escapement[at], 0.1)
            rows["abundance"].append(("creek", "escapement", year, None, None, *estimate))
            rows["ages"] += _age_sample(rng, "creek", year, "weir", truth.run_at_age[at], 200)
    return _frames(rows), {"creek": truth}


# Productivity holds, falls for twenty broods, and holds again.
DRIFTING_LN_ALPHA = np.interp(np.arange(50), (12, 32), (2.2, 1.0))
CATCHABILITY = {"weir": 0.7, "mark-recapture": 1.6, "aerial": 1.3}


def simulate_changing_stock(seed):
    """The stock `creek` over 50 years, whose productivity falls, and whose weir gave way to a sonar.

    Only the sonar counts the true number. Mark–recapture links the two, and a survey reads above both.
    """
    rng, years = np.random.default_rng(seed), len(DRIFTING_LN_ALPHA)
    span, ln_alpha = years + _BURN_IN, np.pad(DRIFTING_LN_ALPHA, (_BURN_IN, 0), mode="edge")
    maturity, own_rate = rng.dirichlet(60 * MATURITY, span), rng.uniform(0.1, 0.65, span)
    truth = _live(rng, 1e-4, maturity, np.zeros(span), own_rate, ln_alpha, phi=0)
    seen = {"weir": range(28), "mark-recapture": range(18, 42), "sonar": range(32, 50), "aerial": range(0, 50, 2)}
    rows = {name: [] for name in _COLUMNS}
    for at, year in enumerate(range(FIRST_YEAR, FIRST_YEAR + years)):
        rows["harvests"].append(("creek", "harvest", year, *_measure(rng, truth.harvest[at], 0.1)))
        rows["ages"] += _age_sample(rng, "creek", year, "weir", truth.run_at_age[at], 200)
        for method in (method for method in seen if at in seen[method]):
            # A survey's CV is that of the counting, and its share of the fish varies besides.
            share = CATCHABILITY.get(method, 1) * rng.lognormal(0, 0.25 * (method == "aerial"))
            count = _measure(rng, share * truth.escapement[at], 0.08)
            rows["abundance"].append(("creek", "site_count", year, "mouth", method, *count))
    return _frames(rows), truth


def simulate_basin(seed, years=11):
    """Three stocks with a shared harvest, and between them every kind of observation, each with gaps.

    All of `clear` passes one weir. `east` and `west` are divided into populations.
    """
    rng, span = np.random.default_rng(seed), years + _BURN_IN
    maturity, shared_rate = rng.dirichlet(60 * MATURITY, span), rng.uniform(0.05, 0.2, span)
    truths = {
        stock_id: _live(rng, beta, maturity, shared_rate, rng.uniform(0.1, 0.5, span))
        for stock_id, beta in {"clear": 1e-4, "east": 2e-4, "west": 5e-5}.items()
    }
    populations = {
        "east": {"alder": 0.15, "birch": 0.4, "cedar": 0.2, None: 0.25},
        "west": {"dune": 0.45, "elm": 0.2, None: 0.35},
    }
    rows = {name: [] for name in _COLUMNS}
    for at, year in enumerate(range(FIRST_YEAR, FIRST_YEAR + years)):

        def observe(stock_id, quantity, fish, cv, site_id=None, method=None, year=year):
            rows["abundance"].append((stock_id, quantity, year, site_id, method, *_measure(rng, fish, cv)))

        shared = _measure(rng, sum(truth.total_run[at] - truth.inriver_run[at] for truth in truths.values()), 0.15)
        small = {3: float(rng.binomial(40, 0.7)), 4: float(rng.binomial(40, 0.1))}
        for number, (stock_id, truth) in enumerate(truths.items()):
            if at != 2:
                rows["shared_harvest"].append((stock_id, "basin", year, *shared, len(truths)))
            if at != 3 + number:
                rows["harvests"].append((stock_id, "harvest", year, *_measure(rng, truth.harvest[at], 0.2)))
            if at >= years - 3:
                large = 1 - truth.run_at_age[at] @ [0.7, 0.1, 0] / truth.total_run[at]
                observe(stock_id, "large_fish_run", truth.inriver_run[at] * large, 0.12)
            if at >= years - 2:
                rows["small_fish"] += [(stock_id, "basin", year, age, count, 40.0) for age, count in small.items()]
            if at % (number + 2) == 0:
                sample_type = "weir" if at % 4 else "creel"
                rows["ages"] += _age_sample(rng, stock_id, year, sample_type, truth.run_at_age[at], 60 + 20 * at)

        clear = truths["clear"]
        above = clear.harvest[at] * rng.beta(6, 14)
        observe("clear", "site_count", 0.45 * clear.escapement[at], 0.25, "falls", "aerial")
        if at >= 4:
            observe("clear", "site_count", clear.escapement[at] + above, 0.05, "falls", "weir")
            rows["harvests"].append(("clear", "harvest_above_weir", year, *_measure(rng, above, 0.25)))
        for stock_id, usual in populations.items():
            shares = rng.dirichlet(50 * np.array(list(usual.values())))
            for site_id, share, tags in zip(usual, shares, rng.multinomial(80, shares), strict=True):
                spawners = share * truths[stock_id].escapement[at]
                if site_id and rng.random() < 0.8:
                    observe(stock_id, "site_count", 0.4 * spawners, 0.25, site_id, "aerial")
                if site_id == "cedar" and at % 3 == 0:
                    observe(stock_id, "site_count", spawners, 0.05, site_id, "weir")
                if at >= years - 4:
                    rows["tags"].append((stock_id, site_id, year, float(tags)))
        if at == 1:
            observe("west", "escapement", truths["west"].escapement[at], 0.2)
        if at == 2:
            observe("east", "total_run", truths["east"].total_run[at], 0.3)
    return _frames(rows), truths
