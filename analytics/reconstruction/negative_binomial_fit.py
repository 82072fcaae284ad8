"""Fit the negative binomial model to one set of observations, and keep only what they determine."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from broodbook.analytics.engine.model import Note, Progress
from broodbook.analytics.reconstruction import estimates, profiles
from broodbook.analytics.reconstruction.estimates import Z_95, Diagnostic, Estimates
from broodbook.analytics.reconstruction.extras import SHARE
from broodbook.analytics.reconstruction.linkage import link
from broodbook.analytics.reconstruction.mean_variance import fit_mean_variance
from broodbook.analytics.reconstruction.negative_binomial_problem import CATCH, Problem, pose
from broodbook.analytics.reconstruction.newton import Minimum
from broodbook.analytics.reconstruction.observations import INDEPENDENT_RUN, Observations
from broodbook.analytics.reconstruction.options import NegativeBinomialOptions
from broodbook.analytics.statistics.arrays import Array, Flags
from broodbook.common.wording import name_list, year_list

# An estimate leans on a collapsed m or σ if its standard error would be this many times larger without the collapse.
_LEANING_RATIO = 1.5
_ADVICE = 'share m with m_by = "method", or give known values with fixed_m and fixed_sigma'
_PROFILE_COLUMNS = {"parameter": pl.String, "term": pl.String, "held_value": pl.Float64, "rise": pl.Float64}


@dataclass
class _Intervals:
    """`ends` has a row of lower and a row of upper ends, as logarithms. `endings` flags how profiles fell short."""

    ends: Array
    endings: dict[str, Flags] = field(default_factory=dict)
    points: list[tuple[str, str, float, float]] = field(default_factory=list)


def fit_negative_binomial(
    observations: Observations,
    options: NegativeBinomialOptions,
    downstream_harvest: Mapping[int, float],
    *,
    with_profiles: bool,
    progress: Progress = lambda message: None,
) -> Estimates:
    """Maximum-likelihood estimates, with intervals from profiles or else from the inverse Hessian."""
    indices, notes = _indices(observations)
    years, linked, unlinked = link(indices.filter(pl.col("observed") > 0), observations.runs)
    # A zero gives no scale, so it counts only where its year and project have one already.
    indices = indices.filter(pl.col("year").is_in(years), pl.col("term").is_in(linked["term"].to_list()))
    counts, catches = indices.filter(pl.col("week").is_null()), indices.filter(pl.col("week").is_not_null())
    problem = pose(counts, catches, years, observations, options, downstream_harvest)
    minimum = problem.search(problem.start)

    is_constrained = problem.is_constrained(minimum)
    is_lost = minimum.is_at_bound & ~is_constrained
    errors, is_leaning = _standard_errors(problem, minimum, is_lost)
    is_sound = minimum.converged and not is_leaning[: len(years)].any() and not is_lost[: len(years)].all()
    if with_profiles and is_sound:
        intervals = _profile(problem, minimum, errors, options.profile_rise, progress)
    else:
        ends = minimum.parameters + np.outer([-Z_95, Z_95], errors) if is_sound else np.full((2, len(errors)), np.nan)
        intervals = _Intervals(np.clip(ends, problem.lower, problem.upper))
    intervals.ends[:, is_leaning | is_lost & ~problem.is_spread] = np.nan

    values = np.where(is_lost, np.nan, minimum.parameters)
    runs, parameters = _tables(problem, values, intervals.ends, unlinked)
    fitted_values = _fitted_values(problem, values, pl.concat([counts, catches]), unlinked, observations.runs)
    mean_variance, diagnostics = fit_mean_variance(observations.counts)
    diagnostics += _flags(problem, "is_at_constraint", is_constrained)
    diagnostics += _flags(problem, "is_interval_at_constraint", intervals.endings.get("constraint"))

    emptied_years = [year for year, lost in zip(years, is_lost, strict=False) if lost]
    undetermined = [
        *(("total_run", str(year)) for year in sorted({*unlinked["year"], *emptied_years})),
        *parameters.filter(pl.col("estimate").is_null()).select("parameter", "term").rows(),
    ]
    empty_years = observations.expected_years - {*years, *unlinked["year"]}
    notes += estimates.coverage_notes(empty_years, unlinked["year"], unlinked["term"])
    notes += [] if minimum.converged else [estimates.unconverged_note(minimum, _ADVICE)]
    notes += estimates.no_escapement_notes(emptied_years) + estimates.plausibility_notes(runs, parameters)
    notes += _bound_notes(problem, is_constrained, is_lost, is_leaning) + _interval_notes(problem, intervals, is_lost)
    searched = [("escapement", str(year)) for year in years] + problem.labels[len(years) :]
    notes += estimates.at_bound_notes(searched, minimum)
    if (problem.is_spread & ~problem.is_fixed & ~is_lost).any():
        fitted, advice = int((~problem.is_spread).sum()), "Give known values with fixed_m and fixed_sigma"
        notes += estimates.sparseness_notes(indices.height + observations.runs.height, fitted, advice)
    profile = pl.DataFrame(intervals.points, schema=_PROFILE_COLUMNS, orient="row")
    return Estimates(
        converged=bool(is_sound),
        runs=runs,
        parameters=parameters,
        fitted_values=fitted_values,
        diagnostics=estimates.diagnostic_table(minimum, fitted_values, undetermined, diagnostics),
        notes=tuple(notes),
        sweeps=problem.sweeps(minimum, ~is_lost[: len(years)]),
        other_tables={"likelihood_profile": profile, "mean_variance": mean_variance},
    )


def _indices(observations: Observations) -> tuple[pl.DataFrame, list[Note]]:
    """The counts, then the weekly catches that have a logarithm."""
    counts = observations.counts.rename({"project": "term", "fish": "observed"})
    catches = observations.catches.rename({"gear_group": "term", "catch": "observed"})
    is_usable = (pl.col("observed") > 0) & (pl.col("proportion") > 0)
    notes = [
        Note(
            "reconstruction-zero-catch",
            "info",
            f'Week {week} of {year} was left out for gear "{gear}": its catch, or its run timing, is zero.',
            year=year,
        )
        for year, week, gear in catches.filter(~is_usable).select("year", "week", "term").rows()
    ]
    return pl.concat([counts, catches.filter(is_usable).with_columns(method=pl.lit(CATCH))], how="diagonal"), notes


def _standard_errors(problem: Problem, minimum: Minimum, is_lost: Flags) -> tuple[Array, Flags]:
    """From the inverse Hessian, NaN where a parameter is held; and which estimates lean on a collapsed m or σ."""
    is_leaning = np.zeros_like(is_lost)
    if not minimum.converged:
        return np.full(len(is_lost), np.nan), is_leaning
    is_held = minimum.is_at_bound | problem.is_fixed

    def errors(parameters: Array, is_held: Flags, *, exact: bool) -> Array:
        _, curvature = problem.likelihood.derivatives(parameters, exact=exact)
        return np.sqrt(curvature.holding(is_held).inverse_diagonal())

    if (is_collapsed := is_lost & problem.is_spread).any():
        is_out = is_lost | problem.is_spread
        if_noisy = errors(np.where(is_collapsed, problem.start, minimum.parameters), is_out, exact=False)
        is_leaning = if_noisy > _LEANING_RATIO * errors(minimum.parameters, is_out, exact=False)
    return np.where(is_held, np.nan, errors(minimum.parameters, is_held, exact=True)), is_leaning


def _profile(problem: Problem, minimum: Minimum, errors: Array, rise: float, progress: Progress) -> _Intervals:
    """Equation 14, for every parameter that is not fixed."""
    size = len(problem.labels)
    endings = {name: np.zeros(size, dtype=bool) for name in ("crossed", "constraint", "bound", "peak", "failed")}
    intervals = _Intervals(np.full((2, size), np.nan), endings)
    free = np.flatnonzero(~problem.is_fixed).tolist()
    for number, position in enumerate(free, 1):
        progress(f"Likelihood profile {number} of {len(free)}")
        points = [(float(minimum.parameters[position]), 0.0)]
        error = float(np.nan_to_num(errors[position], nan=0.1))
        for row, (sign, bounds) in enumerate(((-1, problem.lower), (1, problem.upper))):
            side = profiles.walk(problem.refit, minimum, position, error, float(bounds[position]), sign, rise)
            ending = "constraint" if side.ending == "bound" and problem.is_constraint[row, position] else side.ending
            endings[ending][position] = True
            intervals.ends[row, position] = np.nan if ending == "bound" else side.end
            points += side.points
        harvest = problem.likelihood.harvest[position] if position < len(problem.years) else 0.0
        intervals.points += [(*problem.labels[position], np.exp(at) + harvest, height) for at, height in sorted(points)]
    # A run whose profile stays low down to no escapement at all is bounded by its harvest.
    is_emptied = endings["bound"] & (problem.kinds == "total_run")
    intervals.ends[0, is_emptied], endings["bound"][is_emptied] = -np.inf, False
    return intervals


def _tables(problem: Problem, values: Array, ends: Array, unlinked: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """As in Tables 1 and 2, a standard error is the interval's width over 3.92."""
    estimate, lower, upper = problem.natural(values), problem.natural(ends[0]), problem.natural(ends[1])
    error, years = (upper - lower) / (2 * Z_95), len(problem.years)
    cv, harvest = (error / estimate)[:years], problem.likelihood.harvest
    runs = estimates.run_table(problem.years, estimate[:years], harvest, cv, lower[:years], upper[:years])
    terms = sorted(set(unlinked.select(pl.col("week").is_null(), "term").rows()))
    labels = problem.labels[years:] + [("k" if is_count else "q", term) for is_count, term in terms]
    columns = (np.append(column[years:], [np.nan] * len(terms)) for column in (estimate, error, lower, upper))
    return runs, estimates.parameter_table(labels, *columns)


def _fitted_values(
    problem: Problem, values: Array, indices: pl.DataFrame, unlinked: pl.DataFrame, runs: pl.DataFrame
) -> pl.DataFrame:
    likelihood, counts = problem.likelihood, problem.likelihood.counts
    fitted = np.concatenate([likelihood.expected_counts(values), likelihood.expected_catches(values)])
    implied = np.append(counts.observed * np.exp(likelihood.ln_k(values)), np.full(len(likelihood.effort), np.nan))
    indices = indices.with_columns(
        pl.Series("fitted", fitted, nan_to_null=True), pl.Series("implied_escapement", implied, nan_to_null=True)
    )
    runs = runs.select(
        "year",
        method=pl.lit(INDEPENDENT_RUN),
        term="series",
        observed="fish",
        fitted=pl.Series(likelihood.expected_runs(values), nan_to_null=True),
    )
    observed = pl.col("observed")
    rows = pl.concat([indices, unlinked, runs], how="diagonal").drop("effort", "proportion")
    return rows.with_columns(residual=pl.when(observed > 0).then((observed / pl.col("fitted")).log()))


def _flags(problem: Problem, name: str, is_flagged: Flags | None) -> list[Diagnostic]:
    return [] if is_flagged is None else [(*problem.labels[i], name, 1.0) for i in np.flatnonzero(is_flagged)]


def _named(problem: Problem, is_named: Flags) -> str:
    """Parameters as a message gives them: 'the run of 1990–1992; k of "weir:a"'."""
    terms: dict[str, list[str]] = {}
    for position in np.flatnonzero(is_named):
        parameter, term = problem.labels[position]
        terms.setdefault(parameter, []).append(term)
    return "; ".join(
        f"the run of {year_list(map(int, names))}" if parameter == "total_run" else f"{parameter} of {name_list(names)}"
        for parameter, names in terms.items()
    )


def _bound_notes(problem: Problem, is_constrained: Flags, is_lost: Flags, is_leaning: Flags) -> list[Note]:
    notes = []
    if named := _named(problem, is_constrained & (problem.kinds != SHARE)):
        message = (
            f"A constraint, and not the data, sets {named}. Check the data's units, and the options "
            "escapement_floor, lowest_k and q_range."
        )
        notes.append(Note("reconstruction-constraint-binds", "warning", message))
    if named := _named(problem, is_lost & (problem.kinds == "q")):
        message = (
            f"The data cannot determine {named}: the catches are as large as the whole run of their weeks. "
            "Check the catch, the run timing and the numbering of the weeks."
        )
        notes.append(Note("reconstruction-catch-above-run", "warning", message))
    leaning = _named(problem, is_leaning & (problem.kinds == "total_run"))
    effect = f"The fit is not sound, because that sets {leaning}" if leaning else "No run rests on it alone"
    for kind, fate, remedy in (
        ("m", "runs to infinity", 'Share m with m_by = "method", or give it with fixed_m'),
        ("sigma", "falls to zero", 'Share sigma with sigma_by = "all", or give it with fixed_sigma'),
    ):
        if named := _named(problem, is_lost & (problem.kinds == kind)):
            message = (
                f"The data cannot determine {named}: it {fate}, as it does when too few observations "
                f"check one another. {effect}. {remedy}."
            )
            notes.append(Note(f"reconstruction-{kind}-undetermined", "warning", message))
    return notes


def _interval_notes(problem: Problem, intervals: _Intervals, is_lost: Flags) -> list[Note]:
    if not intervals.endings:
        return []
    notes = []
    for ending, check, text in (
        ("constraint", "interval-at-constraint", "A constraint ends the interval of {} before its profile does."),
        ("bound", "open-interval", "The data bound {} on one side at most, so the interval is left open."),
        ("peak", "higher-peak", "The profile of {} leads to a higher peak of the likelihood, so the interval is open."),
        ("failed", "profile-failed", "The profile of {} could not be followed to the end of its interval."),
    ):
        is_named = intervals.endings[ending] & ~is_lost
        if named := _named(problem, is_named):
            # An open end matters less for m and σ, which nobody manages by.
            is_minor = ending == "constraint" or not (is_named & ~problem.is_spread).any()
            message = text.format(named) + ("" if is_minor else f" You can {_ADVICE}.")
            notes.append(Note(f"reconstruction-{check}", "info" if is_minor else "warning", message))
    return notes
