"""How the estimates move when data are withheld, or the search starts elsewhere."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import msgspec
import numpy as np
import polars as pl

from broodbook.analytics.engine.model import Note, Progress
from broodbook.analytics.reconstruction.estimates import Estimates, Estimator
from broodbook.analytics.reconstruction.observations import Observations, prepare, require_projects
from broodbook.analytics.reconstruction.options import ReconstructionOptions
from broodbook.common.wording import name_list, year_list
from broodbook.errors import FitError

_CASE_COLUMNS = pl.Schema(
    {
        "case_type": pl.String(),
        "case_name": pl.String(),
        "year": pl.Int64(),
        "quantity": pl.String(),
        "estimate": pl.Float64(),
        "lower": pl.Float64(),
        "upper": pl.Float64(),
        "converged": pl.Boolean(),
    }
)
_SWEEP_COLUMNS = pl.Schema(
    {
        "parameter": pl.String(),
        "lowest_start": pl.Float64(),
        "highest_start": pl.Float64(),
        "starts": pl.Int64(),
        "converged_starts": pl.Int64(),
        "mean_difference": pl.Float64(),
        "max_difference": pl.Float64(),
    }
)
_SAME_RUN_TOLERANCE = 0.001


@dataclass(frozen=True)
class Case:
    """A refit to part of the data, reported for the years up to `last_year`."""

    case_type: str
    name: str
    last_year: int
    observations: Callable[[], Observations]


def count_cases(
    observations: Observations, escapement_count: pl.DataFrame, options: ReconstructionOptions
) -> Iterator[Case]:
    """Leave out one project, keep one method, or drop a group, among the counts of `case_year`."""
    for name, projects in options.drop_groups.items():
        require_projects(escapement_count, projects, f'Group "{name}" of drop_groups')
    counts = observations.counts
    year = max(counts["year"]) if options.case_year == "latest" else options.case_year
    in_case_year = pl.lit(True) if year == "all" else pl.col("year") == year
    candidates = counts.filter(in_case_year)
    if candidates.is_empty():
        raise FitError(f"case_year is {year}, which has no count. Choose from {year_list(counts['year'])}.")

    def case(case_type: str, name: str, is_dropped: pl.Expr) -> Case:
        kept = replace(observations, counts=counts.filter(~(is_dropped & in_case_year)))
        return Case(case_type, name, observations.years[-1], lambda: kept)

    if options.leave_one_out:
        for project in sorted(set(candidates["project"])):
            yield case("leave_one_out", project, pl.col("project") == project)
    methods = sorted(set(candidates["method"]))
    if options.one_method and len(methods) > 1:
        for method in methods:
            yield case("one_method", method, pl.col("method") != method)
    for name, projects in options.drop_groups.items():
        yield case("drop_group", name, pl.col("project").is_in(projects))


def retrospective_cases(
    frames: Mapping[str, pl.DataFrame], options: ReconstructionOptions, base: Estimates
) -> Iterator[Case]:
    """Remove the last estimated years one at a time, from every input, mean run timing included."""
    earlier_years = sorted(set(base.runs["year"]), reverse=True)[1:]
    for year in earlier_years[: options.retrospective_years]:
        shortened = msgspec.structs.replace(options, last_year=year)
        yield Case("retrospective", str(year), year, partial(prepare, frames, shortened))


def fit_cases(
    cases: list[Case], estimator: Estimator, base: Estimates, progress: Progress
) -> tuple[pl.DataFrame, list[Note]]:
    """Rows for `results.sensitivity`: the base fit's years, empty where a case gives no sound estimate."""
    tables, failures = [_CASE_COLUMNS.to_frame()], []
    for number, case in enumerate(cases, 1):
        progress(f"Sensitivity case {number} of {len(cases)}")
        rows = base.runs.select("year", "quantity").filter(pl.col("year") <= case.last_year)
        try:
            refit = estimator(case.observations())
        except FitError as error:
            reason = str(error)
        else:
            reason = "" if refit.converged else "It did not converge, or left a variance undetermined."
        if reason:
            failures.append((f"{case.case_type} {case.name}", reason))
        else:
            runs = refit.runs.select("year", "quantity", "estimate", "lower", "upper")
            rows = rows.join(runs, on=["year", "quantity"], how="left", maintain_order="left")
        tables.append(
            rows.with_columns(
                case_type=pl.lit(case.case_type), case_name=pl.lit(case.name), converged=pl.lit(not reason)
            )
        )
    notes = [
        Note(
            "reconstruction-case-failed",
            "info",
            f"No estimate for sensitivity case {name_list(n for n, r in failures if r == reason)}. {reason}",
        )
        for reason in sorted({reason for _, reason in failures})
    ]
    return pl.concat(tables, how="diagonal"), notes


def sweep_starts(
    base: Estimates, options: ReconstructionOptions, progress: Progress
) -> tuple[pl.DataFrame, list[Note]]:
    """Rows for `results.start_sweep`: how far, in fish, evenly spaced starts end from the base runs."""
    if not options.starts:
        return _SWEEP_COLUMNS.to_frame(), []
    base_runs = base.runs.filter(pl.col("quantity") == "total_run")["estimate"].to_numpy()
    rows, notes = [], []
    for sweep in base.sweeps:
        progress(f"Trying {options.starts} starting values of {sweep.parameter}")
        lowest, highest = sweep.lowest, sweep.highest
        if sweep.parameter == "total_run" and options.start_run_range:
            lowest, highest = options.start_run_range
        refits = (sweep.refit(value) for value in np.linspace(lowest, highest, options.starts))
        gaps = np.array([np.abs(runs - base_runs) for runs in refits if runs is not None])
        summary = (float(gaps.mean()), float(gaps.max())) if len(gaps) else (None, None)
        rows.append((sweep.parameter, lowest, highest, options.starts, len(gaps), *summary))
        elsewhere = sum(bool((gap > _SAME_RUN_TOLERANCE * base_runs).any()) for gap in gaps)
        if elsewhere or len(gaps) < options.starts:
            message = (
                f"Of {options.starts} starting values of {sweep.parameter}, {options.starts - len(gaps)} "
                f"did not converge and {elsewhere} converged to other runs. See results.start_sweep."
            )
            notes.append(Note("reconstruction-start-matters", "warning" if elsewhere else "info", message))
    return pl.DataFrame(rows, schema=_SWEEP_COLUMNS, orient="row"), notes
