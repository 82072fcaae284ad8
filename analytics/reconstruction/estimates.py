"""What fitting one set of observations gives, in the shape of the result tables."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean

import numpy as np
import polars as pl

from broodbook.analytics.engine.model import Note
from broodbook.analytics.reconstruction.newton import Minimum
from broodbook.analytics.reconstruction.observations import Observations
from broodbook.analytics.statistics.arrays import Array
from broodbook.common.wording import figure, name_list, year_list
from broodbook.errors import FitError

Z_95 = 1.96
# Above this many parameters to an observation, 95% intervals cover about 90% or less.
_SPARSE_SHARE = 0.25

# parameter, term, name, value
Diagnostic = tuple[str | None, str | None, str, float]


@dataclass(frozen=True)
class Sweep:
    """A range of starting values. `refit` gives the runs reached from one, or None if it failed."""

    parameter: str
    lowest: float
    highest: float
    refit: Callable[[float], Array | None]


@dataclass(frozen=True)
class Estimates:
    """Rows for `run_estimate`, `parameter_estimate`, `fitted_value` and `diagnostic`, and for any other table."""

    converged: bool
    runs: pl.DataFrame
    parameters: pl.DataFrame
    fitted_values: pl.DataFrame
    diagnostics: pl.DataFrame
    notes: tuple[Note, ...]
    sweeps: tuple[Sweep, ...]
    other_tables: Mapping[str, pl.DataFrame] = field(default_factory=dict)

    @property
    def negative_log_likelihood(self) -> float:
        return float(self.diagnostics.filter(name="negative_log_likelihood")["value"].item())

    def by_year(self, quantity: str) -> dict[int, float]:
        return dict(self.runs.filter(quantity=quantity).select("year", "estimate").rows())


Estimator = Callable[[Observations], Estimates]


def sound_fit(estimator: Estimator, observations: Observations) -> Estimates | None:
    """A refit, unless it is refused or does not converge."""
    try:
        refit = estimator(observations)
    except FitError:
        return None
    return refit if refit.converged else None


def run_starts(runs: Array, harvest: Array) -> tuple[float, float, Callable[[float], Array]]:
    """The range of the `total_run` sweep, and each year's ln escapement at a starting run."""
    # A starting run below a year's harvest has no escapement to take the logarithm of.
    return float(runs.min() / 2), float(runs.max() * 2), lambda run: np.log(np.maximum(run - harvest, run / 100))


def run_table(years: Sequence[int], run: Array, harvest: Array, cv: Array, lower: Array, upper: Array) -> pl.DataFrame:
    """Total run and escapement. NaN marks an unknown figure, and a year with no run gets no row.

    Harvest is taken as exact, so escapement has the run's standard error, and its bounds less harvest.
    """
    taken = np.concatenate([np.zeros_like(harvest), harvest])
    estimate, error = np.tile(run, 2) - taken, np.tile(run * cv, 2)
    columns = {
        "year": [*years, *years],
        "quantity": ["total_run"] * len(years) + ["escapement"] * len(years),
        "estimate": estimate,
        "standard_error": error,
        "cv": error / estimate,
        "lower": np.maximum(np.tile(lower, 2) - taken, 0),
        "upper": np.tile(upper, 2) - taken,
    }
    table = pl.DataFrame(columns, nan_to_null=True)
    return table.drop_nulls("estimate") if table["estimate"].has_nulls() else table


def parameter_table(
    labels: Sequence[tuple[str, str]], estimate: Array, error: Array, lower: Array, upper: Array
) -> pl.DataFrame:
    """One row for each (parameter, term). NaN marks an unknown figure."""
    columns = {
        "parameter": pl.Series([parameter for parameter, _ in labels], dtype=pl.String),
        "term": pl.Series([term for _, term in labels], dtype=pl.String),
        "estimate": estimate,
        "standard_error": error,
        "lower": lower,
        "upper": upper,
    }
    return pl.DataFrame(columns, nan_to_null=True)


def diagnostic_table(
    minimum: Minimum,
    fitted_values: pl.DataFrame,
    undetermined: Iterable[tuple[str, str]],
    others: Iterable[Diagnostic] = (),
) -> pl.DataFrame:
    """How the search ended, how well each method fits, and what the data leave undetermined."""
    rows: list[Diagnostic] = [
        (None, None, "negative_log_likelihood", minimum.value),
        (None, None, "max_gradient", minimum.max_gradient),
        (None, None, "iterations", minimum.iterations),
    ]
    squares = defaultdict(list)
    for method, residual in zip(fitted_values["method"].to_list(), fitted_values["residual"].to_list(), strict=True):
        if residual is not None:
            squares[method].append(residual**2)
    for method, values in squares.items():
        rows += [(None, method, "rmse", fmean(values) ** 0.5), (None, method, "observations", len(values))]
    rows += [(parameter, term, "is_undetermined", 1) for parameter, term in undetermined]
    return diagnostic_rows([*rows, *others])


def diagnostic_rows(rows: Sequence[Diagnostic]) -> pl.DataFrame:
    schema = {"parameter": pl.String, "term": pl.String, "name": pl.String, "value": pl.Float64}
    return pl.DataFrame(rows, schema=schema, orient="row")


def coverage_notes(
    empty_years: Iterable[int], unlinked_years: Iterable[int], unlinked_terms: Iterable[str]
) -> list[Note]:
    """Name the years that get no estimate, for want of data or of a scale."""
    notes = []
    if years := year_list(empty_years):
        message = f"There is no estimate for {years}: no usable count, catch index or independent run."
        notes.append(Note("reconstruction-no-data", "warning", message))
    if years := year_list(unlinked_years):
        message = (
            f"There is no estimate for {years}, nor a scaling factor for {name_list(unlinked_terms)}: "
            "no shared project links those years to an independent run estimate. They need one of "
            "their own, or a year of overlap with a linked project."
        )
        notes.append(Note("reconstruction-unlinked", "warning", message))
    return notes


def unconverged_note(minimum: Minimum, advice: str) -> Note:
    """Say that the search stopped short."""
    message = (
        f"The fit did not converge in {minimum.iterations} iterations (largest gradient "
        f"{minimum.max_gradient:.2g}), so do not use its estimates. Look for a count in the wrong "
        f"units, or {advice}."
    )
    return Note("reconstruction-not-converged", "warning", message)


def at_bound_notes(labels: Sequence[tuple[str, str]], minimum: Minimum) -> list[Note]:
    """Name every parameter that the data press against a bound. Each is a logarithm, and has a (parameter, term)."""
    terms = defaultdict(list)
    for position in np.flatnonzero(minimum.is_at_bound).tolist():
        parameter, term = labels[position]
        terms[parameter, figure(float(np.exp(minimum.parameters[position])), 4)].append(term)
    named = "; ".join(f"{parameter} of {name_list(names)} at {bound}" for (parameter, bound), names in terms.items())
    message = (
        f"The data press the fit against a bound: {named}. Such a value is not an estimate, and the other "
        "intervals take it as known. Check the data and the options that bear on it."
    )
    return [Note("at-bound", "warning", message)] if named else []


def no_escapement_notes(years: Sequence[int]) -> list[Note]:
    """Name the years whose escapement fell to nothing."""
    message = (
        f"There is no estimate for {year_list(years)}: the data put the run at or "
        "below the harvest, which leaves no escapement. Check the harvest, catch and independent run."
    )
    return [Note("reconstruction-no-escapement", "warning", message)] if years else []


def sparseness_notes(observations: int, fitted: int, advice: str) -> list[Note]:
    """Maximum likelihood takes no degrees of freedom off a CV, which matters with few projects a year."""
    if not observations * _SPARSE_SHARE < fitted < observations:
        return []
    message = (
        f"The intervals are probably too narrow, by a factor of roughly "
        f"{np.sqrt(observations / (observations - fitted)):.1f}: {observations} observations carry {fitted} "
        f"runs and scaling factors, so the CVs come out low. {advice}."
    )
    return [Note("reconstruction-sparse-data", "warning", message)]


def plausibility_notes(runs: pl.DataFrame, parameters: pl.DataFrame) -> list[Note]:
    """Point out estimates that the likelihood allows but a river does not."""
    notes = []
    if years := year_list(runs["year"].to_numpy()[runs["lower"].to_numpy() == 0].tolist()):
        message = (
            f"The run's interval reaches below the harvest in {years}, so escapement is poorly known "
            "and its lower bound is given as zero."
        )
        notes.append(Note("reconstruction-wide-interval", "warning", message))
    bounds = zip(parameters["parameter"], parameters["term"], parameters["upper"].to_numpy(), strict=True)
    if oversized := [term for parameter, term, upper in bounds if parameter == "ln_k" and upper < 0]:
        message = (
            f"The counts of {name_list(oversized)} exceed the whole stock's fitted escapement. "
            "Check their units, and that the independent estimates are of the total run."
        )
        notes.append(Note("reconstruction-count-above-escapement", "warning", message))
    return notes
