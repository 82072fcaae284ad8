"""A made-up river whose true runs are known, as the frames that a reconstruction pulls."""

from dataclasses import dataclass

import numpy as np
import polars as pl

YEARS = range(1931, 1961)
SCALED_YEARS = YEARS[2::4]
CV = {"tower": 0.2, "foot": 0.45, "cpue": 0.3}
LN_K = {
    **{f"tower:{site}": ln_k for site, ln_k in zip("abcdefg", np.linspace(2.2, 4.5, 7), strict=True)},
    **{f"foot:{site}": ln_k for site, ln_k in zip("fghijklm", np.linspace(3.5, 6, 8), strict=True)},
}
LN_Q = {"drift": -7.0, "set": -8.5}
TIMING = {1: 0.1, 2: 0.3, 3: 0.4, 4: 0.2}


@dataclass(frozen=True)
class River:
    frames: dict[str, pl.DataFrame]
    runs: np.ndarray
    escapements: np.ndarray


def frames_of(counts=(), harvest=(), runs=(), catches=(), timing=()):
    """The five input frames, from rows in the order of the columns below."""

    def frame(rows, **columns):
        return pl.DataFrame(list(rows), schema=columns, orient="row")

    text, whole, real = pl.String, pl.Int32, pl.Float64
    return {
        "escapement_count": frame(counts, year=whole, method=text, site_id=text, fish=real).with_columns(missed_days=0),
        "harvest": frame(harvest, year=whole, fishery=text, fish=real).with_columns(is_year_unknown=False),
        "independent_run": frame(runs, year=whole, series=text, is_default=pl.Boolean, fish=real, standard_error=real),
        "weekly_catch": frame(
            catches,
            year=whole,
            fishery=text,
            week=whole,
            catch=real,
            effort=real,
            gear_code=whole,
            gear_group=text,
        ),
        "run_timing": frame(timing, year=whole, week=whole, proportion=real),
    }


def simulate(seed, noise=1.0):
    """Draw one river. Each project misses a fifth of its years; `noise` scales every error."""
    random = np.random.default_rng(seed)

    def error(cv):
        return np.exp(noise * random.normal(0, np.sqrt(np.log(1 + cv**2))))

    runs = 40_000 * np.exp(random.normal(0, 0.5, len(YEARS)))
    escapements = runs * random.uniform(0.4, 0.9, len(YEARS))
    counts, harvest, independent, catches, timing = [], [], [], [], []
    for year, run, escapement in zip(YEARS, runs, escapements, strict=True):
        harvest += [(year, "net", 0.75 * (run - escapement)), (year, "rod", 0.25 * (run - escapement))]
        for project, ln_k in LN_K.items():
            method, site = project.split(":")
            if random.random() < 0.8:
                counts.append((year, method, site, escapement / np.exp(ln_k) * error(CV[method])))
        if year in SCALED_YEARS:
            estimate = run * error(0.1)
            independent.append((year, "tagging", True, estimate, 0.1 * estimate))
        timing += [(year, week, share) for week, share in TIMING.items()]
        for gear, weeks in (("drift", (1, 2)), ("set", (3, 4))):
            rate = np.exp(LN_Q[gear]) * run * error(CV["cpue"])
            for week in weeks:
                effort = random.uniform(50, 200)
                catches.append((year, "net", week, rate * TIMING[week] * effort, effort, None, gear))
    return River(frames_of(counts, harvest, independent, catches, timing), runs, escapements)
