"""The negative binomial run reconstruction of Bue et al. (2012), for any river."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import partial

import polars as pl

from broodbook.analytics.engine.lines import LINES, by_line
from broodbook.analytics.engine.model import Job, Model, Outcome
from broodbook.analytics.reconstruction.analysis import reconstruct
from broodbook.analytics.reconstruction.estimates import Z_95
from broodbook.analytics.reconstruction.negative_binomial_fit import fit_negative_binomial
from broodbook.analytics.reconstruction.negative_binomial_problem import CATCH
from broodbook.analytics.reconstruction.observations import INPUTS, Observations, prepare
from broodbook.analytics.reconstruction.options import NegativeBinomialOptions
from broodbook.common.wording import name_list
from broodbook.errors import FitError

_RUN_ERRORS = {
    "standard_error": pl.col("standard_error"),
    "interval": (pl.col("upper") - pl.col("lower")) / (2 * Z_95),
    "lower": (pl.col("fish") - pl.col("lower")) / Z_95,
    "upper": (pl.col("upper") - pl.col("fish")) / Z_95,
}


def fit(job: Job) -> Outcome:
    """Reconstruct one stock's runs."""
    options: NegativeBinomialOptions = job.options
    # An estimate that has no bounds keeps its own standard error.
    error = pl.coalesce(_RUN_ERRORS[options.run_error_from], "standard_error")
    runs = job.frames["independent_run"].with_columns(standard_error=error)
    job = replace(job, frames={**job.frames, "independent_run": runs})
    observations = prepare(job.frames, options).of_lines(job.brood_lines)
    _check_names(observations, job.frames["harvest"], options)
    downstream = _downstream_harvest(job.frames["harvest"], options)
    estimator = partial(fit_negative_binomial, options=options, downstream_harvest=downstream)
    profiled = partial(estimator, with_profiles=True, progress=job.progress)
    return reconstruct(job, observations, profiled, partial(estimator, with_profiles=False))


def _check_names(observations: Observations, harvest: pl.DataFrame, options: NegativeBinomialOptions) -> None:
    def require(option: str, named: Iterable[str], known: Collection[str]) -> None:
        if unknown := set(named) - set(known):
            raise FitError(f"{option} names {name_list(unknown)}, which is not fitted. It takes {name_list(known)}.")

    methods = set(observations.counts["method"])
    if CATCH in methods:
        raise FitError(f'The results keep the name "{CATCH}" for other data. Rename that method.')
    projects = observations.counts["project"] if options.m_by == "project" else ()
    gears = observations.catches["gear_group"] if options.sigma_by == "gear" else ()
    require("fixed_m", options.fixed_m, {*methods, *projects})
    require("fixed_sigma", options.fixed_sigma, {CATCH, *gears})
    require("downstream_harvest", options.downstream_harvest, set(harvest["fishery"]))


def _downstream_harvest(harvest: pl.DataFrame, options: NegativeBinomialOptions) -> dict[int, float]:
    """The fish taken each year before the run reached the district whose catch is fitted."""
    taken: dict[int, float] = {}
    for year, fishery, fish in harvest.select("year", "fishery", "fish").drop_nulls().rows():
        taken[year] = taken.get(year, 0.0) + fish * options.downstream_harvest.get(fishery, 0.0)
    return taken


MODEL = Model(
    description="Total run and escapement by year, from negative binomial counts and the catch equation",
    purposes=("abundance",),
    kinds=("site_counts",),
    options=NegativeBinomialOptions,
    inputs=INPUTS | LINES,
    fit=by_line(fit),
    revision=1,
    reads=("site_counts", "harvest", "independent_runs", "weekly_catch", "run_timing"),
)
