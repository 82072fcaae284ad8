"""Set up the negative binomial model for one set of observations: its parameters, bounds and starts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from broodbook.analytics.reconstruction.arrowhead import number_labels, sum_by
from broodbook.analytics.reconstruction.estimates import Sweep, run_starts
from broodbook.analytics.reconstruction.extras_problem import pose_extras
from broodbook.analytics.reconstruction.lognormal import LOWEST_LN_SIGMA
from broodbook.analytics.reconstruction.negative_binomial import NegativeBinomial, Rows
from broodbook.analytics.reconstruction.newton import Minimum, minimise
from broodbook.analytics.reconstruction.observations import Observations
from broodbook.analytics.reconstruction.options import HIGHEST_M, LOWEST_M, NegativeBinomialOptions
from broodbook.analytics.statistics.arrays import Array, Flags, Indices

CATCH = "catch"
# Both are a CV of about 0.5.
_USUAL_M, _USUAL_SIGMA = 4.0, 0.5
# With q × effort this high in every week the gear takes all that passes, and a higher q changes nothing.
_SATURATING_MORTALITY = 10.0


@dataclass(frozen=True)
class Problem:
    """The likelihood, with a (parameter, term) label for each position.

    A bound is either a constraint, which an estimate or interval may rest on, or the search's own limit,
    which stands for zero or infinity. `is_constraint` has a row for the lower bounds and one for the upper.
    """

    likelihood: NegativeBinomial
    years: list[int]
    labels: list[tuple[str, str]]
    start: Array
    lower: Array
    upper: Array
    is_constraint: Flags
    is_fixed: Flags

    @cached_property
    def kinds(self) -> NDArray[np.str_]:
        return np.array([parameter for parameter, _ in self.labels])

    @cached_property
    def is_spread(self) -> Flags:
        return np.isin(self.kinds, ("m", "sigma"))

    def is_constrained(self, minimum: Minimum) -> Flags:
        """The estimates that rest on a constraint."""
        is_low = minimum.parameters <= self.lower
        return minimum.is_at_bound & (is_low & self.is_constraint[0] | ~is_low & self.is_constraint[1])

    def natural(self, parameters: Array) -> Array:
        """Runs, k, q, m and σ, from the logarithms that the search uses."""
        return np.concatenate([self.likelihood.runs(parameters), np.exp(parameters[len(self.years) :])])

    def search(self, start: Array) -> Minimum:
        """Settle the runs before freeing m and σ.

        The likelihood also peaks where the runs copy one project and its m is infinite. Starting from
        runs that all the projects agree on finds the peak at which they check one another.
        """
        settled = self._minimise(start, self.is_fixed | self.is_spread, is_near=False)
        return self._minimise(settled.parameters, self.is_fixed, is_near=False)

    def refit(self, start: Array, held: int) -> Minimum:
        """One point of a profile."""
        is_fixed = self.is_fixed.copy()
        is_fixed[held] = True
        return self._minimise(start, is_fixed, is_near=True)

    def _minimise(self, start: Array, is_fixed: Flags, *, is_near: bool) -> Minimum:
        start = np.clip(start, self.lower, self.upper)
        # A trial step may overflow, which the line search sees and shortens.
        with np.errstate(all="ignore"):
            return minimise(self.likelihood, start, self.lower, is_fixed, self.upper, is_near=is_near)

    def sweeps(self, base: Minimum, has_run: Flags) -> tuple[Sweep, ...]:
        """One kind of parameter starts from each value, and the rest as usual."""

        def refit(kind: str, convert: Callable[[float], Array | float], value: float) -> Array | None:
            start = self.start.copy()
            start[(self.kinds == kind) & ~self.is_fixed] = convert(value)
            minimum = self.search(start)
            return self.likelihood.runs(minimum.parameters)[has_run] if minimum.converged else None

        ranges: dict[str, tuple[float, float, Callable[[float], Array | float]]] = {
            "total_run": run_starts(self.likelihood.runs(base.parameters), self.likelihood.harvest),
            "ln_k": (0.01, 10.0, float),
            "ln_q": (-20.0, 1.0, float),
            "ln_m": (-2.0, 4.0, float),
            "ln_sigma": (-2.0, 2.0, float),
        }
        return tuple(
            Sweep(name, lowest, highest, partial(refit, kind, convert))
            for name, (lowest, highest, convert) in ranges.items()
            if (kind := name.removeprefix("ln_")) in self.kinds[~self.is_fixed]
        )


def pose(
    counts: pl.DataFrame,
    catches: pl.DataFrame,
    years: list[int],
    observations: Observations,
    options: NegativeBinomialOptions,
    downstream_harvest: Mapping[int, float],
) -> Problem:
    """`counts` and `catches` hold `year, method, term, observed`, for the years that have a scale."""
    labels = [("total_run", str(year)) for year in years]

    def add(parameter: str, terms: list[str]) -> Indices:
        distinct, position = number_labels(terms)
        labels.extend((parameter, term) for term in distinct)
        return position + len(labels) - len(distinct)

    def year_of(frame: pl.DataFrame) -> Indices:
        return np.searchsorted(years, frame["year"].to_numpy())

    k, q = add("k", counts["term"].to_list()), add("q", catches["term"].to_list())
    m = add("m", counts["term" if options.m_by == "project" else "method"].to_list())
    sigma = add("sigma", catches["term" if options.sigma_by == "gear" else "method"].to_list())
    extras = pose_extras(pl.concat([counts, catches]), years, observations)
    labels += extras.labels
    harvest = np.array([observations.harvest[year] for year in years])
    likelihood = NegativeBinomial(
        size=len(labels),
        harvest=harvest,
        fishable_harvest=harvest - [downstream_harvest.get(year, 0.0) for year in years],
        counts=Rows(counts["observed"].to_numpy(), year_of(counts), k, m),
        catches=Rows(catches["observed"].to_numpy(), year_of(catches), q, sigma),
        effort=catches["effort"].to_numpy(),
        proportion=catches["proportion"].to_numpy(),
        run=observations.runs["fish"].to_numpy(),
        run_year=year_of(observations.runs),
        run_error=observations.runs["standard_error"].to_numpy(),
        extras=replace(extras, on_counts=extras.on_counts[: counts.height]),
    )

    start, is_fixed = _start(likelihood), np.zeros(len(labels), dtype=bool)
    for position, (parameter, term) in enumerate(labels):
        fixed = {"m": options.fixed_m, "sigma": options.fixed_sigma}.get(parameter, {})
        method = CATCH if parameter == "sigma" else term.partition(":")[0]
        if value := fixed.get(term, fixed.get(method)):
            start[position], is_fixed[position] = np.log(value), True
    return Problem(likelihood, years, labels, start, *_bounds(likelihood, counts, years, options), is_fixed)


def _start(likelihood: NegativeBinomial) -> Array:
    """One escapement for all years, with the k and q that match it."""
    counts, catches, extras = likelihood.counts, likelihood.catches, likelihood.extras
    run = likelihood.run + extras.harvest_below
    ln_escapement = np.log(np.maximum(run - likelihood.harvest[likelihood.run_year], run / 10)).mean()
    start = np.full(likelihood.size, ln_escapement)

    def ln_mean(position: Indices, values: Array) -> Array:
        return np.log(sum_by(position, values, likelihood.size)[position] / np.bincount(position)[position])

    start[counts.scale] = ln_escapement - ln_mean(counts.scale, counts.observed)
    present = likelihood.runs(start)[catches.year] * likelihood.proportion
    start[catches.scale] = ln_mean(catches.scale, np.minimum(catches.observed / present, 1) / likelihood.effort)
    start[counts.spread], start[catches.spread] = np.log(_USUAL_M), np.log(_USUAL_SIGMA)
    start[likelihood.size - extras.size :] = extras.start
    return start


def _bounds(
    likelihood: NegativeBinomial, counts: pl.DataFrame, years: list[int], options: NegativeBinomialOptions
) -> tuple[Array, Array, Flags]:
    lower, upper = np.full(likelihood.size, -np.inf), np.full(likelihood.size, np.inf)
    is_constraint = np.zeros((2, likelihood.size), dtype=bool)
    k, q = likelihood.counts.scale, likelihood.catches.scale

    # Two methods at one site see the same fish. An escapement of one fish stands for none.
    counted = np.zeros(len(years))
    if options.escapement_floor != "none":
        sites = counts.group_by("year", "site_id", maintain_order=True).agg(pl.col("observed").max())
        combine = np.add if options.escapement_floor == "sum" else np.maximum
        combine.at(counted, np.searchsorted(years, sites["year"].to_numpy()), sites["observed"].to_numpy())
    lower[: len(years)], is_constraint[0, : len(years)] = np.log(np.maximum(counted, 1)), counted > 1

    if options.lowest_k:
        lower[k], is_constraint[0, k] = np.log(options.lowest_k), True
    if options.q_range:
        lower[q], upper[q] = np.log(options.q_range)
        is_constraint[:, q] = True
    else:
        upper[q] = -np.inf
        np.maximum.at(upper, q, np.log(_SATURATING_MORTALITY / likelihood.effort))
    lower[likelihood.counts.spread], upper[likelihood.counts.spread] = np.log(LOWEST_M), np.log(HIGHEST_M)
    is_constraint[0, likelihood.counts.spread] = True
    lower[likelihood.catches.spread] = LOWEST_LN_SIGMA
    added = slice(likelihood.size - likelihood.extras.size, None)
    lower[added], upper[added] = likelihood.extras.bounds
    is_constraint[:, added] = likelihood.extras.is_share
    return lower, upper, is_constraint
