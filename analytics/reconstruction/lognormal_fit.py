"""Fit the lognormal model to one set of observations, and keep only what they determine."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from broodbook.analytics.engine.model import Note
from broodbook.analytics.reconstruction import estimates
from broodbook.analytics.reconstruction.arrowhead import number_labels
from broodbook.analytics.reconstruction.estimates import Z_95, Estimates, Sweep
from broodbook.analytics.reconstruction.extras_problem import pose_extras
from broodbook.analytics.reconstruction.linkage import link
from broodbook.analytics.reconstruction.lognormal import LOWEST_LN_SIGMA, Lognormal, ln_sigma_of
from broodbook.analytics.reconstruction.newton import Minimum, minimise
from broodbook.analytics.reconstruction.observations import CPUE, INDEPENDENT_RUN, Observations
from broodbook.analytics.statistics.arrays import Array, Flags
from broodbook.common.wording import name_list, year_list


@dataclass(frozen=True)
class _Problem:
    """The likelihood with the names of its parameters. A term is (method, project or gear group)."""

    likelihood: Lognormal
    years: list[int]
    terms: list[tuple[str, str]]
    methods: list[str]
    start: Array
    lower: Array
    upper: Array
    is_fixed: Flags

    @property
    def first_extra(self) -> int:
        return len(self.years) + len(self.terms) + len(self.methods)

    def search(self, start: Array) -> Minimum:
        return minimise(self.likelihood, start, self.lower, self.is_fixed, self.upper)


def fit_lognormal(observations: Observations, fixed_cv: Mapping[str, float]) -> Estimates:
    """Maximum-likelihood estimates, with intervals from the inverse Hessian."""
    indices, notes = _indices(observations)
    years, indices, unlinked = link(indices, observations.runs)
    problem = _pose(indices, observations, years, fixed_cv)
    likelihood = problem.likelihood
    minimum = problem.search(problem.start)
    errors = _standard_errors(problem, minimum)
    # A share can truly lie on its bound. The other bounds stand for zero, which is no estimate.
    is_lost = minimum.is_at_bound & (np.arange(len(errors)) < problem.first_extra)
    values = np.where(is_lost, np.nan, minimum.parameters)

    run, harvest = likelihood.runs(values), likelihood.harvest
    cv = likelihood.split(errors)[0] * (1 - harvest / run)
    with np.errstate(over="ignore"):
        spread = np.exp(Z_95 * cv)
    runs = estimates.run_table(problem.years, run, harvest, cv, run / spread, run * spread)
    unlinked_terms = sorted(set(zip(unlinked["method"], unlinked["term"], strict=True)))
    parameters = _parameter_table(problem, values, errors, unlinked_terms)
    fitted_values = _fitted_values(problem, values, indices, unlinked, observations.runs)

    lost_years = {
        *unlinked["year"],
        *(year for year, n in zip(problem.years, run, strict=True) if np.isnan(n)),
    }
    undetermined = [
        *(("total_run", str(year)) for year in sorted(lost_years)),
        *((parameter, term) for parameter, term, estimate, *_ in parameters.rows() if estimate is None),
    ]
    empty_years = observations.expected_years - set(years) - lost_years
    notes += estimates.coverage_notes(empty_years, unlinked["year"], unlinked["term"])
    notes += _search_notes(problem, minimum, errors) + estimates.plausibility_notes(runs, parameters)
    notes += _sparseness_notes(problem, minimum) + _at_bound_notes(problem, minimum)
    return Estimates(
        converged=minimum.converged and not runs.is_empty() and not runs["standard_error"].has_nulls(),
        runs=runs,
        parameters=parameters,
        fitted_values=fitted_values,
        diagnostics=estimates.diagnostic_table(minimum, fitted_values, undetermined),
        notes=tuple(notes),
        sweeps=_sweeps(problem, minimum),
    )


def _indices(observations: Observations) -> tuple[pl.DataFrame, list[Note]]:
    """The counts, then each gear's annual CPUE (Equation 4): `year, method, site_id, term, observed`."""
    counts = observations.counts.rename({"project": "term", "fish": "observed"})
    cpue = observations.catches.group_by("year", term="gear_group", maintain_order=True).agg(
        observed=(pl.col("catch") / pl.col("effort")).sum() / pl.col("proportion").sum()
    )
    is_usable = pl.col("observed").is_finite() & (pl.col("observed") > 0)
    notes = [
        Note(
            "reconstruction-zero-cpue",
            "info",
            f'Gear "{gear}" has no index for {year}: its catch, or the run timing of its weeks, is zero.',
            year=year,
        )
        for year, gear, _ in cpue.filter(~is_usable).rows()
    ]
    return pl.concat([counts, cpue.filter(is_usable).with_columns(method=pl.lit(CPUE))], how="diagonal"), notes


def _pose(
    indices: pl.DataFrame, observations: Observations, years: list[int], fixed_cv: Mapping[str, float]
) -> _Problem:
    method_names = indices["method"].to_list()
    terms, term = number_labels(list(zip(method_names, indices["term"].to_list(), strict=True)))
    methods, method = number_labels(method_names)
    run, run_error = (observations.runs[column].to_numpy() for column in ("fish", "standard_error"))
    likelihood = Lognormal(
        harvest=np.array([observations.harvest[year] for year in years]),
        ln_index=np.log(indices["observed"].to_numpy()),
        year=np.searchsorted(years, indices["year"].to_numpy()),
        term=term,
        method=method,
        is_count=np.array([name != CPUE for name in methods])[method],
        ln_run=np.log(run),
        run_year=np.searchsorted(years, observations.runs["year"].to_numpy()),
        run_sigma=np.sqrt(np.log1p((run_error / run) ** 2)),
        extras=pose_extras(indices, years, observations),
        own_variance=np.log1p(indices["cv"].fill_null(0).to_numpy() ** 2) if "cv" in indices.columns else 0.0,
    )
    start = likelihood.start()
    is_fixed = np.zeros(len(start), dtype=bool)
    for position, name in enumerate(methods, len(years) + len(terms)):
        if name in fixed_cv:
            start[position], is_fixed[position] = ln_sigma_of(np.log(fixed_cv[name])), True
    # An escapement of one fish stands for none.
    lower = np.repeat([0.0, -np.inf, LOWEST_LN_SIGMA], [len(years), len(terms), len(methods)])
    lowest, highest = likelihood.extras.bounds
    upper = np.append(np.full(len(lower), np.inf), highest)
    return _Problem(likelihood, years, terms, methods, start, np.append(lower, lowest), upper, is_fixed)


def _standard_errors(problem: _Problem, minimum: Minimum) -> Array:
    """From the inverse Hessian; NaN for whatever is held, or leans on a CV that collapsed."""
    if not minimum.converged:
        return np.full(len(minimum.parameters), np.nan)
    is_unknown = is_held = minimum.is_at_bound | problem.is_fixed

    def variances(parameters: Array, *, exact: bool) -> Array:
        _, curvature = problem.likelihood.derivatives(parameters, exact=exact)
        return curvature.holding(is_held).inverse_diagonal()

    is_collapsed = minimum.is_at_bound & (problem.lower == LOWEST_LN_SIGMA)
    if is_collapsed.any():
        # A method of one count collapses too, yet touches nothing but its own k. So see whose
        # variance would change if the collapsed methods were noisy instead of exact.
        if_noisy = variances(np.where(is_collapsed, 0.0, minimum.parameters), exact=False)
        if_exact = variances(minimum.parameters, exact=False)
        is_unknown = is_held | ~np.isclose(if_noisy, if_exact, rtol=0.01, atol=0)
    return np.where(is_unknown, np.nan, np.sqrt(variances(minimum.parameters, exact=True)))


def _parameter_table(
    problem: _Problem, values: Array, errors: Array, unlinked_terms: list[tuple[str, str]]
) -> pl.DataFrame:
    _, ln_scaling, ln_sigma = problem.likelihood.split(values)
    _, scaling_error, sigma_error = problem.likelihood.split(errors)
    variance = np.exp(2 * ln_sigma)
    unknown = np.full(len(unlinked_terms), np.nan)
    estimate = np.concatenate([ln_scaling, unknown, np.log(np.expm1(variance)) / 2, values[problem.first_extra :]])
    error = np.concatenate([scaling_error, unknown, sigma_error * variance / -np.expm1(-variance)])
    error = np.append(error, errors[problem.first_extra :])
    labels = [("ln_q" if method == CPUE else "ln_k", term) for method, term in problem.terms + unlinked_terms]
    labels += [("ln_cv", method) for method in problem.methods]
    highest = np.append(np.full(len(labels), np.inf), problem.upper[problem.first_extra :])
    labels += [(f"ln_{parameter}", term) for parameter, term in problem.likelihood.extras.labels]
    lower, upper = estimate - Z_95 * error, np.minimum(estimate + Z_95 * error, highest)
    return estimates.parameter_table(labels, estimate, error, lower, upper)


def _fitted_values(
    problem: _Problem, values: Array, indices: pl.DataFrame, unlinked: pl.DataFrame, runs: pl.DataFrame
) -> pl.DataFrame:
    likelihood = problem.likelihood
    residual, run_residual = likelihood.residuals(values)
    ln_k = likelihood.split(values)[1][likelihood.term] + likelihood.extras.ln_k_shift(values)
    implied = np.exp(likelihood.ln_index + ln_k)
    indices = indices.with_columns(
        pl.Series("residual", residual, nan_to_null=True),
        pl.Series("implied_escapement", np.where(likelihood.is_count, implied, np.nan), nan_to_null=True),
    )
    runs = runs.select(
        "year",
        method=pl.lit(INDEPENDENT_RUN),
        term="series",
        observed="fish",
        residual=pl.Series(run_residual, nan_to_null=True),
    )
    return pl.concat([indices, unlinked, runs], how="diagonal").with_columns(
        fitted=pl.col("observed") / pl.col("residual").exp()
    )


def _search_notes(problem: _Problem, minimum: Minimum, errors: Array) -> list[Note]:
    notes = []
    years, methods = np.array(problem.years), np.array(problem.methods)
    is_emptied, _, is_collapsed = problem.likelihood.split(minimum.is_at_bound)
    if not minimum.converged:
        notes.append(estimates.unconverged_note(minimum, "give a sparse method its CV with the option fixed_cv"))
    notes += estimates.no_escapement_notes(years[is_emptied].tolist())
    if is_collapsed.any():
        leaning = year_list(years[np.isnan(errors[: len(years)]) & ~is_emptied].tolist())
        effect = f"The runs of {leaning} have no interval and are not sound" if leaning else "No run rests on it"
        message = (
            f"The data cannot determine the CV of {name_list(methods[is_collapsed].tolist())}: it falls to "
            f"zero, as it does when too few projects check one another. {effect}. "
            "Give the CV with the option fixed_cv."
        )
        notes.append(Note("reconstruction-cv-undetermined", "warning", message))
    return notes


def _at_bound_notes(problem: _Problem, minimum: Minimum) -> list[Note]:
    labels = [("escapement", str(year)) for year in problem.years] + [("k", term) for _, term in problem.terms]
    labels += [*(("cv", method) for method in problem.methods), *problem.likelihood.extras.labels]
    return estimates.at_bound_notes(labels, minimum)


def _sparseness_notes(problem: _Problem, minimum: Minimum) -> list[Note]:
    observations = len(problem.likelihood.ln_index) + len(problem.likelihood.ln_run)
    fitted = len(problem.start) - len(problem.methods)
    is_cv_held = problem.likelihood.split(problem.is_fixed | minimum.is_at_bound)[2]
    advice = "Give known CVs with the option fixed_cv"
    return [] if is_cv_held.all() else estimates.sparseness_notes(observations, fitted, advice)


def _sweeps(problem: _Problem, base: Minimum) -> tuple[Sweep, ...]:
    """Larson's Table 4: one kind of parameter starts from each value, and the rest as usual."""
    likelihood = problem.likelihood
    kinds = np.array(
        ["total_run"] * len(problem.years)
        + ["ln_q" if method == CPUE else f"ln_k:{method}" for method, _ in problem.terms]
        + ["ln_cv"] * len(problem.methods)
        + ["extra"] * likelihood.extras.size
    )

    def refit(kind: str, convert: Callable[[float], Array | float], value: float) -> Array | None:
        start = problem.start.copy()
        start[(kinds == kind) & ~problem.is_fixed] = convert(value)
        minimum = problem.search(start)
        is_sound = minimum.converged and not (minimum.is_at_bound & ~base.is_at_bound).any()
        return likelihood.runs(minimum.parameters)[~base.is_at_bound[: len(problem.years)]] if is_sound else None

    runs = likelihood.runs(base.parameters)
    ranges: dict[str, tuple[float, float, Callable[[float], Array | float]]] = {
        "total_run": estimates.run_starts(runs, likelihood.harvest),
        **{f"ln_k:{method}": (0.01, 10.0, float) for method in problem.methods},
        "ln_q": (-20.0, 1.0, float),
        "ln_cv": (-20.0, 20.0, ln_sigma_of),
    }
    free_kinds = set(kinds[~problem.is_fixed])
    return tuple(
        Sweep(kind, lowest, highest, partial(refit, kind, convert))
        for kind, (lowest, highest, convert) in ranges.items()
        if kind in free_kinds
    )
